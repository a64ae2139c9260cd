from django.contrib import admin, messages
from django.http import HttpRequest

from auctions.models import CreditStanding, DemandCurve
from auctions.services import _curves
from core.admin.reference import ReferenceAdmin
from readers.records import Field

_CURVE_FIGURES = ("reference_price", "max_price", "zero_crossing")


@admin.register(DemandCurve)
class DemandCurveAdmin(ReferenceAdmin):
    list_display = ("area", "from_month", *_CURVE_FIGURES, "translation_ratio", "reference_class", "derating_factor")
    file_fields = (
        Field("area", "text", ("locality",)),
        Field("from_month", "month"),
        *(Field(name, "decimal") for name in _CURVE_FIGURES),
        Field("translation_ratio", "decimal", required=False),
        Field("reference_class", "text", ("class",), required=False),
        Field("derating_factor", "decimal", required=False),
    )
    file_key = ("area", "from_month")

    def after_change(self, request: HttpRequest) -> None:
        if advice := _curves.advice():
            messages.warning(request, advice)


@admin.register(CreditStanding)
class CreditStandingAdmin(ReferenceAdmin):
    list_display = ("participant", "creditworthy", "limit_usd")
    list_select_related = ("participant",)
    file_fields = (
        Field("participant", "text"),
        Field("creditworthy", "boolean"),
        Field("limit_usd", "decimal", required=False),
    )
    file_key = ("participant",)
