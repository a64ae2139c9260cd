from pathlib import Path

from django.core.management.base import BaseCommand, CommandParser

from icap_portal import backups


class Command(BaseCommand):
    help = "Copies the database and the stored files into a new folder. The portal may keep running."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("folder", type=Path)

    def handle(self, *args: object, folder: Path, **options: object) -> None:
        self.stdout.write(f"Backed up to {folder}: the database, and stored files: {backups.back_up(folder):,}.")
