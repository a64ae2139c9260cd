"""``verify``'s check of figures that staff enter or change. They have no receipt, so the audit trail stands for one."""

from collections.abc import Iterator, Sequence

from django.db.models import QuerySet

from core import display
from core.models import AuditEvent


def differences(rows: QuerySet, names: Sequence[str]) -> Iterator[str]:
    """Each field against the last value that ``audit.record_save`` noted. One that it never noted is passed."""
    model = rows.model
    events = AuditEvent.objects.filter(object_type=model._meta.label_lower, action__in=("added", "changed"))
    noted = {
        (pk, name): change[1]
        for pk, details in events.order_by("pk").values_list("object_id", "details").iterator()
        for name, change in details.get("changes", {}).items()
        if name in names
    }
    fields = [display.field_at(model, name) for name in names]
    for pk, *values in rows.order_by("pk").values_list("pk", *names).iterator() if noted else ():
        for field, value in zip(fields, values, strict=True):
            if (key := (str(pk), field.name)) in noted and (entered := field.to_python(noted[key])) != value:
                has, was = (display.text(each, field) or "nothing" for each in (value, entered))
                yield f"{rows.get(pk=pk)} has {has} as its {field.verbose_name}, and {was} was entered."
