import django_filters

from core.models import AuditEvent, Filing, Finding
from core.tables import SearchFilter


class FilingFilter(django_filters.FilterSet):
    search = SearchFilter("number", "title")
    since = django_filters.DateFilter("received_at", "date__gte", label="Received from (YYYY-MM-DD)")

    class Meta:
        model = Filing
        fields = ()


class AuditFilter(django_filters.FilterSet):
    search = SearchFilter("summary", "actor__email", "action")

    class Meta:
        model = AuditEvent
        fields = ()


class FindingFilter(django_filters.FilterSet):
    search = SearchFilter("message", "rule", "column")

    class Meta:
        model = Finding
        fields = ("severity",)
