import django.core.validators
import django.db.models.deletion
from django.db import migrations, models

import core.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("core", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Allocation",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("first_month", core.fields.MonthField(unique=True)),
                ("allocated_at", models.DateTimeField(verbose_name="allocated")),
                ("districts", models.JSONField(help_text="Exact fractions of a MW.")),
                ("ratios", models.JSONField(verbose_name="UCAP-to-ICAP ratios")),
            ],
            options={
                "ordering": ["-first_month"],
            },
        ),
        migrations.CreateModel(
            name="Requirement",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("month", core.fields.MonthField()),
                (
                    "area",
                    models.CharField(
                        choices=[
                            ("NYCA", "NYCA"),
                            ("G-J", "G-J Locality"),
                            ("NYC", "New York City"),
                            ("LI", "Long Island"),
                        ],
                        max_length=4,
                    ),
                ),
                (
                    "peak_mw",
                    core.fields.ExactField(
                        decimal_places=1,
                        max_digits=15,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="peak load forecast (MW)",
                    ),
                ),
                (
                    "icap_mw",
                    core.fields.ExactField(
                        decimal_places=1,
                        max_digits=15,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="ICAP requirement (MW)",
                    ),
                ),
                (
                    "ucap_mw",
                    core.fields.ExactField(
                        decimal_places=1,
                        max_digits=15,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="UCAP requirement (MW)",
                    ),
                ),
                (
                    "auction_mw",
                    core.fields.ExactField(
                        decimal_places=1,
                        max_digits=15,
                        null=True,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="obligations set by the auction (MW)",
                    ),
                ),
                ("auction_source", models.CharField(blank=True, max_length=255, verbose_name="set by")),
                ("working", models.JSONField(default=dict)),
            ],
            options={
                "ordering": ["-month", "id"],
                "constraints": [
                    models.UniqueConstraint(fields=("month", "area"), name="one_requirement_per_month_and_area")
                ],
            },
        ),
        migrations.CreateModel(
            name="Share",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("month", core.fields.MonthField()),
                (
                    "area",
                    models.CharField(
                        choices=[
                            ("NYCA", "NYCA"),
                            ("G-J", "G-J Locality"),
                            ("NYC", "New York City"),
                            ("LI", "Long Island"),
                        ],
                        max_length=4,
                    ),
                ),
                (
                    "load_mw",
                    core.fields.ExactField(
                        decimal_places=3,
                        max_digits=15,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="load forecast (MW)",
                    ),
                ),
                (
                    "share_mw",
                    core.fields.ExactField(
                        decimal_places=1,
                        max_digits=15,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="share of the requirement (MW)",
                    ),
                ),
                (
                    "obligation_mw",
                    core.fields.ExactField(
                        decimal_places=1,
                        max_digits=15,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="obligation (MW)",
                    ),
                ),
                ("working", models.JSONField(default=dict)),
                ("auction_working", models.JSONField(default=dict)),
                (
                    "participant",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.participant",
                        verbose_name="LSE",
                    ),
                ),
            ],
            options={
                "verbose_name": "LSE obligation",
                "ordering": ["-month", "id"],
                "constraints": [
                    models.UniqueConstraint(fields=("month", "area", "participant"), name="one_share_per_lse")
                ],
            },
        ),
    ]
