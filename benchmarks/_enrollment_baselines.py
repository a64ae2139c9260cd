"""Other ways to get an enrollment file into a table, with its ACLs. None checks a rule or keeps an audit trail."""

from decimal import ROUND_HALF_UP, Decimal
from pathlib import Path
from typing import Any

import polars as pl
import tablib
from django.db import connection, models, transaction
from import_export.resources import ModelResource
from python_calamine import CalamineWorkbook

TEXTS = ("name", "address", "account", "zone", "transmission_owner", "response_type", "aggregation")
LOADS = tuple(f"load_{rank}" for rank in range(1, 41))
AMOUNTS = ("declared_kw", "minimum_payment_nomination", *LOADS)
COLUMNS = ("scr_id", *TEXTS, *AMOUNTS)


class PlainScr(models.Model):
    """A column for each of the file's, and the ACL."""

    scr_id = models.CharField(max_length=40, unique=True)
    acl_kw = models.DecimalField(max_digits=12, decimal_places=1)

    class Meta:
        app_label = "enrollments"  # import-export needs an installed app

    def __str__(self) -> str:
        return self.scr_id


for _name in TEXTS:
    PlainScr.add_to_class(_name, models.CharField(max_length=200))
for _name in AMOUNTS:
    PlainScr.add_to_class(_name, models.DecimalField(max_digits=12, decimal_places=3))


class _Default(ModelResource):
    class Meta:
        model = PlainScr
        import_id_fields = ("scr_id",)

    def before_save_instance(self, instance: PlainScr, row: Any, **kwargs: Any) -> None:
        highest = sorted(getattr(instance, name) for name in LOADS)[-20:]
        instance.acl_kw = (sum(highest) / 20).quantize(Decimal("0.1"), ROUND_HALF_UP)


class _Tuned(_Default):
    class Meta:
        use_bulk = skip_diff = force_init_instance = True


def default_resource(path: Path) -> None:
    _import(_Default(), path)


def tuned_resource(path: Path) -> None:
    _import(_Tuned(), path)


def _import(resource: ModelResource, path: Path) -> None:
    dataset = tablib.Dataset().load(path.read_text(), "csv")
    dataset.headers = COLUMNS
    resource.import_data(dataset, raise_errors=True)


def polars_and_copy(path: Path) -> None:
    """SQLite has no COPY, so there it is one ``executemany``."""
    frame = pl.read_csv(path, new_columns=list(COLUMNS), schema_overrides={"account": pl.String})
    tenths = pl.concat_list((pl.col(LOADS) * 10).round().cast(pl.Int64)).list.sort().list.tail(20).list.sum()
    frame = frame.with_columns(acl_kw=(tenths + 10) // 20 / 10)
    target = f"{PlainScr._meta.db_table} ({', '.join(frame.columns)})"
    with transaction.atomic(), connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            with cursor.copy(f"COPY {target} FROM STDIN (FORMAT csv)") as copy:
                copy.write(frame.write_csv(include_header=False))
        else:
            cursor.executemany(f"INSERT INTO {target} VALUES ({', '.join(['%s'] * frame.width)})", frame.iter_rows())


def calamine_read(path: Path) -> None:
    CalamineWorkbook.from_path(path).get_sheet_by_index(0).to_python()
