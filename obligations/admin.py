from django.contrib import admin

from core.admin.base import RecordAdmin
from obligations.models import Allocation


@admin.register(Allocation)
class AllocationAdmin(RecordAdmin):
    list_display = ("__str__", "allocated_at")
