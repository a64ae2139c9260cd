from django.contrib import admin
from django.http import HttpRequest

from core.admin.base import RecordAdmin
from core.admin.reference import ReferenceAdmin
from imports.models import Interface, Step
from readers.records import Field


@admin.register(Interface)
class InterfaceAdmin(ReferenceAdmin):
    list_display = ("code", "name", "control_area")
    file_fields = (Field("code", "text"), Field("name", "text"), Field("control_area", "text"))
    file_key = ("code",)

    def get_readonly_fields(self, request: HttpRequest, obj: Interface | None = None) -> tuple[str, ...]:
        return ("code", "control_area") if obj else ()


@admin.register(Step)
class StepAdmin(RecordAdmin):
    list_display = ("id", "at", "actor", "action", "request__filing", "interface", "month", "mw")
    list_select_related = ("actor", "request__filing", "interface")
    list_filter = ("action",)
    export_columns = {
        **{name: name for name in ("id", "at", "action")},
        "receipt": "request__filing__number",
        "interface": "interface__code",
        "month": "month",
        "mw": "mw",
    }
