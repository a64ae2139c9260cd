from collections.abc import Sequence
from pathlib import Path

from django.core.exceptions import PermissionDenied
from django.core.files.base import ContentFile, File
from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import connection

from adoption.models import Adoption
from adoption.services import _adopting, _reports, _template, _totals
from core import exports
from core.models import User
from core.services import _brought_in
from readers.sources import Source
from tariff.errors import Refused


class Command(BaseCommand):
    help = "Brings in a running market's opening records, from one workbook or a folder of CSV files."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("path", type=Path, help="a workbook, a folder or a zip")
        instead = parser.add_mutually_exclusive_group()
        instead.add_argument("--template", action="store_true", help="write the template there: PATH.xlsx, or a folder")
        instead.add_argument("--check", action="store_true", help="list the findings and totals, and load nothing")
        parser.add_argument(
            "--user", metavar="EMAIL", help="the staff member who loads them; the only superuser by default"
        )
        parser.add_argument("--source", default="", help="where they come from, which participants read")
        parser.add_argument(
            "--dropped", choices=("keep", "remove"), help="for rows that an earlier load had; else errors"
        )
        parser.add_argument("--totals", type=Path, metavar="FILE", help="also write the control totals, as CSV or XLSX")

    def handle(
        self,
        *args: object,
        path: Path,
        template: bool,
        check: bool,
        user: str | None,
        source: str,
        dropped: str | None,
        totals: Path | None,
        verbosity: int,
        **_: object,
    ) -> None:
        def progress(percent: int, what: str) -> None:
            if verbosity:
                self.stderr.write(f"{percent:3}%  {what}", style_func=str)

        try:
            if Adoption._meta.db_table not in connection.introspection.table_names():
                raise Refused("This instance has no tables yet. Run icap-portal migrate, or check ICAP_DATA_DIR.")
            if template:
                self.stdout.write(f"Wrote the template to {_write_template(path)}. Its guide explains each column.")
                return
            if len(source) > _brought_in.LONGEST_SOURCE:
                raise Refused(f"--source takes {_brought_in.LONGEST_SOURCE} characters at most.")
            if totals and not totals.parent.is_dir():
                raise Refused(f"--totals: there is no folder {totals.parent}.")
            choices = {"source": source.strip(), "dropped": dropped, "check_only": check}
            adoption = _adopting.work_on(_adopting.receive(_staff(user), _files(path), **choices), progress)
            self._report(adoption)
            if totals and adoption.totals:
                _write_totals(adoption, totals)
        except (Refused, PermissionDenied) as refusal:
            raise CommandError(str(refusal)) from None
        except OSError as error:
            raise CommandError(f"{error.filename}: {error.strerror}.") from None
        if adoption.state == Adoption.State.REFUSED:
            raise CommandError(_adopting.outcome(adoption))
        self.stdout.write(f"\n{_adopting.outcome(adoption)}")

    def _report(self, adoption: Adoption) -> None:
        for line in (*(f"Note: {each}" for each in adoption.notes), *_reports.lines(adoption)):
            self.stdout.write(line)
        counts = _reports.counts(adoption)
        if adoption.state != Adoption.State.REFUSED:
            self._table([counts.columns, *counts.rows], 1)
            self._table([_totals.COLUMNS[:3], *_totals.shown(adoption)], 2)

    def _table(self, rows: Sequence[Sequence[object]], texts: int) -> None:
        """The first ``texts`` columns are set to the left."""
        widths = [max(len(str(cell)) for cell in column) for column in zip(*rows, strict=True)]
        self.stdout.write("")
        for row in rows:
            cells = (f"{cell!s:{'<' if at < texts else '>'}{widths[at]}}" for at, cell in enumerate(row))
            self.stdout.write("  ".join(cells))


def _staff(email: str | None) -> User:
    staff = User.objects.filter(is_staff=True, is_active=True)
    found = list(staff.filter(email=email.lower()) if email else staff.filter(is_superuser=True))
    if len(found) != 1:
        raise Refused(
            f"No staff account has the address {email}."
            if email
            else "Name the staff member who loads them, with --user."
        )
    return found[0]


def _files(path: Path) -> list[File]:
    paths = (
        sorted(each for each in path.iterdir() if each.is_file() and each.name[0] != ".") if path.is_dir() else [path]
    )
    if not paths:
        raise Refused(f"{path} holds no file. Write the template there with --template.")
    return [ContentFile(Source.from_path(each).data, each.name) for each in paths]


def _write_template(path: Path) -> Path:
    if path.exists() and (path.is_file() or any(path.iterdir())):
        raise Refused(f"{path} exists, and the template would overwrite what is there. Name another.")
    if whole := _template.WHOLE.get(path.suffix.lower()[1:]):
        with whole() as made:
            path.write_bytes(made.read())
        return path
    path.mkdir(parents=True, exist_ok=True)
    for name, content in _template.csv_files():
        (path / name).write_bytes(content)
    return path


def _write_totals(adoption: Adoption, path: Path) -> None:
    if path.suffix.lower() != ".xlsx":
        path.write_bytes(b"".join(exports.csv_chunks(_totals.export(adoption))))
        return
    book = exports.Workbook()
    book.add(_totals.export(adoption), width=30)
    with book.finish() as made:
        path.write_bytes(made.read())
