from django.contrib import admin

from auctions.models import CreditStanding, DemandCurve
from core.admin.reference import ReferenceAdmin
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
