import time

from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import connection, transaction

from core.models import Participant
from core.registry import portal_apps
from core.verifying import Scope, limited_to
from tariff.errors import Refused
from tariff.periods import parse_month

_SECONDS_BETWEEN_LINES = 2


class Command(BaseCommand):
    help = "Recomputes what the portal has stored from its records, and reports every difference."

    _checking, _said_at = "", 0.0

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--month", metavar="YYYY-MM", help="only this service month")
        parser.add_argument("--participant", metavar="CODE", help="only this participant")

    def handle(self, *args: object, month: str | None, participant: str | None, verbosity: int, **_: object) -> None:
        try:
            limits = (
                None if month is None else parse_month(month),
                None if participant is None else _id_of(participant),
            )
        except Refused as refusal:
            raise CommandError(f"--month: {refusal}") from None
        outermost, count = not connection.in_atomic_block, 0
        with transaction.atomic(), limited_to(Scope(*limits, self._progress) if verbosity else Scope(*limits)):
            # One snapshot, so that work in progress cannot look like a difference.
            if outermost and connection.vendor == "postgresql":
                connection.cursor().execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
            for check in (check for app in portal_apps() for check in app.verify()):
                self.stdout.write(f"{'DIFFERENT' if check.differences else 'ok':9} {check.what}")
                for difference in check.differences:
                    self.stdout.write(f"          {difference}")
                count += len(check.differences)
        if count:
            raise CommandError(f"Differences found: {count:,}.")

    def _progress(self, what: str, done: int, of: int) -> None:
        if what != self._checking or time.monotonic() - self._said_at >= _SECONDS_BETWEEN_LINES:
            self._checking, self._said_at = what, time.monotonic()
            self.stderr.write(f"checking  {what}: {done:,} of {of:,} done", style_func=str)


def _id_of(code: str) -> int:
    if (found := Participant.objects.filter(code__iexact=code).first()) is None:
        raise CommandError(f"--participant: no participant has the code '{code}'.")
    return found.pk
