import shutil
from pathlib import Path

from django.core.management.base import BaseCommand, CommandError, CommandParser

from settlement.models import Batch
from settlement.services import files
from tariff.errors import Refused


class Command(BaseCommand):
    help = "Writes a settlement batch's files and its manifest to a folder, and prints their paths."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("batch", help="its number, such as BAT-000012 or 12, or 'latest'")
        parser.add_argument("--format", action="append", choices=files.FORMATS, help="may be repeated; all by default")
        parser.add_argument("--output", type=Path, default=Path(), metavar="DIR", help="this folder by default")

    def handle(
        self, *args: object, batch: str, format: list[str] | None, output: str | Path, **options: object
    ) -> None:
        closed, folder = _find(batch), Path(output)
        try:
            folder.mkdir(parents=True, exist_ok=True)
            # The manifest comes last, so a program that waits for it finds the other files whole.
            for file_format in dict.fromkeys([*(format or files.FORMATS), files.MANIFEST]):
                path = folder / files.name_of(closed, file_format)
                with files.export(closed, file_format) as source, path.open("wb") as target:
                    shutil.copyfileobj(source, target)
                self.stdout.write(str(path))
        except Refused as refusal:
            raise CommandError(str(refusal)) from None
        except OSError as error:
            raise CommandError(f"Cannot write to {folder}: {error.strerror}.") from None


def _find(given: str) -> Batch:
    if (latest := Batch.objects.first()) is None:
        raise CommandError("No batch has been closed yet.")
    number = latest.number if given == "latest" else f"BAT-{given.upper().removeprefix('BAT-').zfill(6)}"
    if (batch := Batch.objects.filter(number=number).first()) is None:
        raise CommandError(f"There is no batch {given}. The latest is {latest}.")
    return batch
