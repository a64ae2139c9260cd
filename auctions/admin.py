from django.contrib import admin, messages
from django.http import HttpRequest

from auctions.models import CreditStanding, DemandCurve
from auctions.services import _review
from core.admin.reference import ReferenceAdmin
from readers.findings import some
from readers.records import Field

_CURVE_FIGURES = ("reference_price", "max_price", "zero_crossing", "translation_ratio")


@admin.register(DemandCurve)
class DemandCurveAdmin(ReferenceAdmin):
    list_display = ("area", "from_month", *_CURVE_FIGURES)
    file_fields = (
        Field("area", "text", ("locality",)),
        Field("from_month", "month"),
        *(Field(name, "decimal") for name in _CURVE_FIGURES),
    )
    file_key = ("area", "from_month")

    def after_change(self, request: HttpRequest) -> None:
        if outdated := _review.outdated_by_curves():
            advice = "Their results stand until you open each and choose Correct the auction."
            messages.warning(request, f"Posted on other curves than these: {some(outdated)}. {advice}")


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
