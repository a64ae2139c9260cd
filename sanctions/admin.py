from django.contrib import admin

from core.admin.base import RecordAdmin
from sanctions.models import Stall


@admin.register(Stall)
class StallAdmin(RecordAdmin):
    list_display = ("why", "kind", "since")
