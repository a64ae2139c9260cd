from django.core.management.base import BaseCommand, CommandError
from django.db import connection, transaction

from core.registry import portal_apps


class Command(BaseCommand):
    help = "Recomputes what the portal has stored from its records, and reports every difference."

    def handle(self, *args: object, **options: object) -> None:
        outermost = not connection.in_atomic_block
        with transaction.atomic():
            # One snapshot, so that work in progress cannot look like a difference.
            if outermost and connection.vendor == "postgresql":
                connection.cursor().execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
            checks = [check for app in portal_apps() for check in app.verify()]
        for check in checks:
            self.stdout.write(f"{'DIFFERENT' if check.differences else 'ok':9} {check.what}")
            for difference in check.differences:
                self.stdout.write(f"          {difference}")
        if count := sum(len(check.differences) for check in checks):
            raise CommandError(f"Differences found: {count:,}.")
