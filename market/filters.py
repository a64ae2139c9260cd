import django_filters
from django.db.models import QuerySet
from django.utils import timezone

from core.tables import MonthFilter
from market.models import CalendarEvent


class CalendarFilter(django_filters.FilterSet):
    month = MonthFilter(label="Delivery month")
    when = django_filters.ChoiceFilter(
        label="Show", choices=[("upcoming", "Still to come"), ("past", "Past")], method="by_time", empty_label="All"
    )

    class Meta:
        model = CalendarEvent
        fields = ("event",)

    def by_time(self, events: QuerySet, name: str, value: str) -> QuerySet:
        return events.filter(**{"due_at__gt" if value == "upcoming" else "due_at__lte": timezone.now()})
