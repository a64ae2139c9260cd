import hashlib

from django.apps.registry import Apps
from django.core.files.storage import default_storage
from django.db import migrations, models
from django.db.backends.base.schema import BaseDatabaseSchemaEditor


def add_checksums(apps: Apps, schema_editor: BaseDatabaseSchemaEditor) -> None:
    """A series whose file is missing gets none, and verify reports the file."""
    series = apps.get_model("meters", "Series").objects.using(schema_editor.connection.alias)
    for stored_as in list(series.order_by().values_list("stored_as", flat=True).distinct()):
        digest = hashlib.sha256()
        try:
            with default_storage.open(stored_as) as stored:
                for chunk in stored.chunks():
                    digest.update(chunk)
        except OSError:
            continue
        rows = list(series.filter(stored_as=stored_as).only("place"))
        for row in rows:
            row.checksum = hashlib.sha256(f"{digest.hexdigest()}:{row.place}".encode()).hexdigest()
        series.bulk_update(rows, ["checksum"], batch_size=500)


class Migration(migrations.Migration):
    dependencies = [("meters", "0001_initial")]

    operations = [
        migrations.AddField("series", "checksum", models.CharField(blank=True, max_length=64)),
        migrations.RunPython(add_checksums, migrations.RunPython.noop),
    ]
