import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("core", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Resource",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("code", models.CharField(max_length=20, unique=True)),
                ("name", models.CharField(max_length=200)),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("generator", "Generator"),
                            ("system-resource", "System Resource"),
                            ("control-area-system-resource", "Control Area System Resource"),
                        ],
                        max_length=40,
                    ),
                ),
                ("location", models.CharField(max_length=300)),
                (
                    "control_area",
                    models.CharField(
                        blank=True,
                        choices=[("PJM", "PJM"), ("ISO-NE", "ISO-NE"), ("Ontario", "Ontario"), ("Quebec", "Quebec")],
                        max_length=10,
                        verbose_name="External Control Area",
                    ),
                ),
                (
                    "participant",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="resources",
                        to="core.participant",
                        verbose_name="supplier",
                    ),
                ),
            ],
            options={
                "ordering": ["code"],
            },
        ),
    ]
