"""Import interfaces, their limits, and the rights that are held on them."""

from collections.abc import Sequence
from datetime import date
from functools import cached_property

from django.db.models import F, ProtectedError

from adoption.sheets.base import REMOVED, Earlier, Row, Run, Sheet
from adoption.sheets.columns import Among, column, columns, extra, participants
from adoption.sheets.entered import Entered
from core.bulk import update_rows
from core.fields import MonthFormField, within
from core.services import audit, filings
from core.services._saving import Change
from imports.models import Hold, Interface, Limit, Step
from imports.services import allocation, rights, tally
from readers.findings import WARNING
from tariff._date_limits import IN_FORCE, LONG_TERM
from tariff.clock import add_months
from tariff.errors import Refused
from tariff.exact import plain

BROUGHT_IN = "Brought in by staff: "
_INTERFACE = Among(Interface.objects.all, "an import interface")


class Interfaces(Entered[Interface]):
    name, title, model, key = "interfaces", "Import interfaces", Interface, ("code",)
    about = "The ties over which external capacity comes in."
    columns = columns(Interface, "code", "name", "control_area")

    def remove(self, records: Sequence[Interface]) -> None:
        try:
            super().remove(records)
        except ProtectedError:
            raise Refused("An interface that has had a limit or rights stays on record. Put its row back.") from None


class Limits(Entered[Limit]):
    name, title, model, key = "import-limits", "Import limits", Limit, ("interface", "month")
    about = "For each month: each interface's limit, and that of all together. One that is removed becomes 0 MW."
    columns = (column(Limit, "interface", among=_INTERFACE), *columns(Limit, "month", "mw"))

    def remove(self, records: Sequence[Limit]) -> None:
        self.save_with(records, mw=0)

    def save(self, changes: Sequence[Change]) -> None:
        super().save(changes)
        Step.objects.bulk_create(
            Step(
                at=self.run.now,
                actor=self.run.user,
                action=Step.Action.LIMIT,
                interface_id=row.interface_id,
                month=row.month,
                mw=row.mw,
            )
            for row, _ in changes
            if isinstance(row, Limit)
        )


class FromGoLive(Sheet):
    """Its rows run over months, of which those before go-live were the old system's."""

    def first_on_file(self) -> date | None:
        raise NotImplementedError

    @cached_property
    def kept_from(self) -> date:
        """What was loaded for an earlier go-live month stays, so that the same sheet is no change."""
        return min(self.run.go_live, self.first_on_file() or date.max)

    def prepare(self, row: Row) -> bool:
        """Sets ``from_month``."""
        first, last = row.values["first_month"], row.values["last_month"]
        row.values["from_month"] = max(first, self.kept_from)
        if last < first:
            self.report(row, "last_month", "months", "The last month must not be before the first.")
        elif last < self.kept_from:
            message = f"It ends before go-live in {self.run.go_live:%B %Y}, and is skipped."
            self.report(row, "last_month", "before-go-live", message, severity=WARNING)
        if first < self.kept_from:
            self.left_out = max(self.left_out or date.min, min(last, add_months(self.kept_from, -1)))
        return last >= row.values["from_month"]


class Rights(FromGoLive):
    name, title, model, key = "import-rights", "Import rights", Hold, ("confirmation", "first_month")
    about = "Every right that is held for a month from go-live on, however it was come by. It keeps its number."
    columns = (
        column(Hold, "confirmation", "As the old system gave it. Trades and awards name it."),
        column(Hold, "participant", "The supplier or its buyer.", among=participants()),
        column(Hold, "interface", among=_INTERFACE),
        column(Hold, "kind"),
        extra("first_month", within(IN_FORCE, MonthFormField(label="First month"))),
        extra("last_month", within(LONG_TERM, MonthFormField(label="Last month"))),
        column(Hold, "mw"),
    )

    def first_on_file(self) -> date | None:
        held = Hold.objects.filter(released_mw__lt=F("mw"), source__startswith=BROUGHT_IN)
        return held.order_by("month").values_list("month", flat=True).first()

    def prepare(self, row: Row) -> bool:
        values = row.values
        values["confirmation"] = values["confirmation"].upper()
        if values["confirmation"].startswith("CONF-"):
            message = "The portal's own numbers begin with CONF-."
            self.report(row, "confirmation", "reserved", message, "Put a prefix before it, here and in its sales.")
        if not super().prepare(row):
            return False
        with self.checking(row, "last_month"):
            rights.span(values["from_month"], values["last_month"])
        return True

    def apply(self, fresh: Sequence[Row], gone: Sequence[Earlier]) -> None:
        """A right that is changed is released whole and held anew, so that the allocation log replays."""
        ids = [pk for each in (*gone, *(row.earlier for row in fresh if row.earlier)) for pk in _ids(each.object_id)]
        old = Hold.objects.filter(released_mw__lt=F("mw")).select_related("participant").in_bulk(ids).values()
        update_rows(Hold, [each.pk for each in old], released_mw=F("mw"))
        held = set(Hold.objects.filter(released_mw__lt=F("mw")).values_list("confirmation", "month"))
        made = {row: holds for row in fresh if (holds := self._holds(row, held))}
        new = Hold.objects.bulk_create(each for holds in made.values() for each in holds)
        with filings.desk(allocation.SERIES) as desk:
            moves = [(each, each.released_mw - each.mw) for each in old] + [(each, each.mw) for each in new]
            rights._log(self.run.user, desk, moves)
        events = [
            audit._event(
                self.run.user, "released", Hold, f"Released import rights: {number}", holder, {"reason": REMOVED}
            )
            for number, holder in dict.fromkeys((each.confirmation, each.participant) for each in old)
        ]
        for row, holds in made.items():
            first, rows = holds[0], audit.id_ranges(each.pk for each in holds)
            row.object_id = ",".join(f"{start}-{end}" for start, end in rows)
            summary = f"{first.confirmation}: {plain(first.mw, 1)} MW on {first.interface} for {len(holds)} months"
            events.append(audit._event(self.run.user, "reserved", Hold, summary, first.participant, {"rows": rows}))
        audit._record_all(events)

    def _holds(self, row: Row, held: set[tuple[str, date]]) -> list[Hold]:
        number, months = row.values["confirmation"], rights.span(row.values["from_month"], row.values["last_month"])
        if twice := [month for month in months if (number, month) in held]:
            self.report(row, "first_month", "overlap", f"{number} already has rights for {twice[0]:%B %Y}.")
            return []
        held.update((number, month) for month in months)
        terms = {name: row.values[name] for name in ("confirmation", "participant", "interface", "kind", "mw")}
        return [Hold(month=month, source=f"{BROUGHT_IN}{self.run.source}", **terms) for month in months]


def _ids(ranges: str) -> list[int]:
    spans = (each.split("-") for each in ranges.split(","))
    return [pk for first, last in spans for pk in range(int(first), int(last) + 1)]


def load(run: Run) -> None:
    """Limits and rights may be corrected together, so they are compared once both are loaded."""
    run.load(Interfaces, Limits, Rights)
    limits, held = run.given(Limits), run.given(Rights)
    if not (sheet := limits or held):
        return
    used = tally.usage(set(Limit.objects.values_list("month", flat=True)))
    rows = {
        (getattr(row.values.get("interface"), "pk", None), row.values["month"]): row
        for row in (limits.rows if limits else ())
        if not row.faulty
    }
    for limit in Limit.objects.select_related("interface").order_by("month", "pk"):
        if (taken := used[key := (limit.interface_id, limit.month)].taken) > limit.mw:
            message = f"{limit}: {plain(taken, 1)} MW are held or allocated, and the limit is {plain(limit.mw, 1)} MW."
            if key in rows:
                sheet.report(rows[key], "mw", "over-limit", message, "Correct the limit or the rights.")
            else:
                run.say((held or sheet).where, "over-limit", message, "Correct the limit or the rights.")
    allocation.run_soon()
