"""The public tally, as a page and in the API."""

from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any

import django_tables2 as tables
from django import forms
from django.utils import timezone
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, viewsets
from rest_framework.request import Request
from rest_framework.response import Response

from core import exports
from core.api.base import Inputs, Month
from core.fields import MonthFormField, within
from core.tables import Month as MonthColumn
from core.tables import Number, Table
from core.views.base import ListPage, public
from imports.services import tally
from tariff._date_limits import SOUGHT
from tariff.clock import market_day


def _rows(first_month: date | None = None, last_month: date | None = None) -> list[dict[str, object]]:
    return tally.table(first_month or market_day(timezone.now()).replace(day=1), last_month)


class TallyTable(Table):
    month = MonthColumn()
    interface = tables.Column()
    limit_mw = Number("Limit (MW)", places=1)
    grandfathered_mw = Number("Grandfathered (MW)", places=1)
    native_load_mw = Number("Native load (MW)", places=1)
    external_cris_mw = Number("External CRIS (MW)", places=1)
    auction_mw = Number("Bought at auction (MW)", places=1)
    allocated_mw = Number("Allocated (MW)", places=1)
    left_mw = Number("Left (MW)", places=1)
    requested_mw = Number("Under review (MW)", places=1)
    auction_headroom_mw = Number("Auction headroom (MW)", places=1)


class SpanForm(forms.Form):
    first_month = within(SOUGHT, MonthFormField(label="From month", required=False))
    last_month = within(SOUGHT, MonthFormField(label="To month", required=False))


@public
class Tally(ListPage):
    title = "Tally of import rights"
    intro = (
        "Left is the limit less the standing and allocated rights, and on an interface never more than is left on ALL "
        "together. Auctions may use what is left less the requests under review (Manual 4.9.2)."
    )
    empty = "Staff have posted no limits for these months."
    table_class = TallyTable

    def get_queryset(self) -> Any:
        self.form = SpanForm(self.request.GET)
        return _rows(**self.form.cleaned_data) if self.form.is_valid() else []

    def get_context_data(self, **kwargs: object) -> dict[str, object]:
        return super().get_context_data(
            **kwargs | {"filters": {"form": self.form}, "filtered": self.form.has_changed()}
        )

    def export(self, rows: Iterable[Mapping[str, object]]) -> exports.Export:
        return exports.Export(
            "import-tally", tally.COLUMNS, ([f"{row['month']:%Y-%m}", *list(row.values())[1:]] for row in rows)
        )


class TallyQuery(serializers.Serializer):
    first_month = Month(required=False, help_text="This month by default.")
    last_month = Month(required=False)


TallySerializer = type(
    "TallySerializer",
    (serializers.Serializer,),
    {"month": Month(), "interface": serializers.CharField(), "control_area": serializers.CharField(allow_blank=True)}
    | {name: serializers.DecimalField(15, 1) for name in tally.COLUMNS[3:]},
)


class TallyApi(Inputs, viewsets.ViewSet):
    permission_classes = ()

    @extend_schema(parameters=[TallyQuery], responses=TallySerializer(many=True))
    def list(self, request: Request) -> Response:
        """Rights left by interface and month. The interface ALL is all of them together."""
        return Response(TallySerializer(_rows(**self.validated(TallyQuery, request.query_params)), many=True).data)
