from pathlib import Path

from django.core.management.base import BaseCommand, CommandParser

from icap_portal import backups


class Command(BaseCommand):
    help = "Fills an empty instance from a backup's folder."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("folder", type=Path)

    def handle(self, *args: object, folder: Path, **options: object) -> None:
        self.stdout.write(f"Restored the database, and stored files: {backups.restore(folder):,}.")
        self.stdout.write("Now run 'icap-portal migrate', then 'icap-portal verify'.")
