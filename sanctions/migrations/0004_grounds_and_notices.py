from decimal import Decimal

import django.core.validators
import django.db.models.deletion
from django.db import migrations, models

import core.fields


class Migration(migrations.Migration):
    dependencies = [
        ("core", "0002_cache_table"),
        ("sanctions", "0003_place_cases"),
    ]

    operations = [
        migrations.AddField(
            model_name="case",
            name="ground",
            field=models.CharField(blank=True, max_length=100),
        ),
        migrations.AddField(
            model_name="case",
            name="set_aside",
            field=core.fields.ExactField(
                decimal_places=2,
                default=Decimal("0"),
                max_digits=15,
                validators=[django.core.validators.MinValueValidator(0)],
                verbose_name="set aside for a larger ground ($)",
            ),
        ),
        migrations.AddField(
            model_name="stall",
            name="lacks_user",
            field=models.BooleanField(default=False, editable=False),
        ),
        migrations.AlterField(
            model_name="caseevent",
            name="step",
            field=models.CharField(
                choices=[
                    ("notice", "Notice"),
                    ("response", "Response"),
                    ("decision", "Decision"),
                    ("dispute", "Dispute"),
                    ("outcome", "Outcome"),
                    ("closure", "Closure"),
                    ("correction", "Correction"),
                    ("extension", "Extension"),
                ],
                max_length=10,
            ),
        ),
        migrations.CreateModel(
            name="Notice",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("kind", models.CharField(max_length=60)),
                ("day", models.DateField(verbose_name="given on")),
                ("title", models.TextField(verbose_name="subject")),
                ("case_count", models.PositiveIntegerField(default=0, verbose_name="cases")),
                (
                    "maximum",
                    core.fields.ExactField(
                        decimal_places=2,
                        default=Decimal("0"),
                        max_digits=15,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="maximum when given ($)",
                    ),
                ),
                ("cases", models.ManyToManyField(related_name="notices", to="sanctions.case")),
                (
                    "notification",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.notification"
                    ),
                ),
                (
                    "participant",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.participant"
                    ),
                ),
            ],
            options={
                "verbose_name": "sanction notice",
                "ordering": ["-id"],
                "constraints": [
                    models.UniqueConstraint(fields=("participant", "kind", "day"), name="one_notice_a_day")
                ],
            },
        ),
    ]
