"""What staff see of an upload for all participants before they save it."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal

from core import display
from core.services._rules import Rules
from suppliers.models import DailyBid, OutputReport
from suppliers.services._held_data import Checked, Effect, Entry, differing, unit_of
from tariff.clock import clock_text
from tariff.ucap_windows import month_hours

MOST_SHOWN = 200


def summary(checked: Checked) -> dict[str, object]:
    """As the fields of a ``DataUpload``."""
    counts = Counter(entry.effect for entry in checked.entries)
    by_owner: dict[str, Counter[Effect]] = defaultdict(Counter)
    for entry in checked.entries:
        by_owner[entry.row.participant.code][entry.effect] += 1
    changed = [
        entry for effect in (Effect.CONTESTED, Effect.CORRECTED) for entry in checked.entries if entry.effect == effect
    ]
    days = [entry.when for entry in checked.entries]
    preview = {
        "span": [_when(checked.entries[0], day) for day in (min(days), max(days))] if days else [],
        "participants": [[code, *(f"{own[effect]:,}" for effect in Effect)] for code, own in by_owner.items()],
        "differences": [cells for entry in changed[:MOST_SHOWN] for cells in _differences(checked.rules, entry)],
    }
    return {
        **{effect.value: counts[effect] for effect in Effect},
        "faulty": checked.faulty,
        "notes": checked.notes,
        "preview": preview,
        "digest": checked.digest(),
    }


def _when(entry: Entry, day: date) -> str:
    return str(day) if isinstance(entry.row, DailyBid) else f"{day:%B %Y}"


def _differences(rules: Rules, entry: Entry) -> Iterator[list[object]]:
    row, line, when, old, _ = entry
    assert old is not None
    whose = "staff's" if old.filing.source else f"its own, {old.get_status_display().lower()}"
    what = ", ".join(filter(None, (row.resource.code, unit_of(row))))
    about = [line, row.participant.code, what, _when(entry, when), f"{old.filing} ({whose})"]
    if isinstance(row, OutputReport) and isinstance(old, OutputReport):
        hours: list[tuple[datetime, Decimal, Decimal]] = list(
            zip(month_hours(when), old.outputs, row.outputs, strict=True)
        )
        (hour, was, new), *more = (each for each in hours if each[1] != each[2])
        label = f"Output at {clock_text(hour)} (MW)" + f", and {len(more):,} more hours" * bool(more)
        yield [*about, label, display.text(was), display.text(new)]
        names = ["energy_mwh"]
    else:
        names = list(differing(rules, row, old, when))
    for name in names:
        texts = (display.text(getattr(each, name), display.field_at(rules.model, name)) or "—" for each in (old, row))
        yield [*about, display.label(rules.model, name), *texts]
