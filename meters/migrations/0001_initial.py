import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models

import core.migration_operations


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("core", "0001_initial"),
        ("enrollments", "0001_initial"),
    ]

    operations = [
        core.migration_operations.CreateModels(
            operations=[
                migrations.CreateModel(
                    name="Fill",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "participant",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="core.participant",
                                verbose_name="RIP",
                            ),
                        ),
                        ("title", models.TextField(verbose_name="filled in")),
                        (
                            "created_at",
                            models.DateTimeField(default=django.utils.timezone.now, verbose_name="asked for"),
                        ),
                        ("filled_at", models.DateTimeField(null=True)),
                        (
                            "job",
                            models.ForeignKey(
                                null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.job"
                            ),
                        ),
                        (
                            "scr_list",
                            models.ForeignKey(
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="core.upload",
                                verbose_name="list of SCRs",
                            ),
                        ),
                        (
                            "draft",
                            models.ForeignKey(
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="enrollments.draft",
                                verbose_name="enrollment draft",
                            ),
                        ),
                        (
                            "intake",
                            models.ForeignKey(
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="core.intake",
                                verbose_name="table",
                            ),
                        ),
                        (
                            "baseline_intake",
                            models.ForeignKey(
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="core.intake",
                                verbose_name="table of baseline days",
                            ),
                        ),
                        ("scr_count", models.PositiveIntegerField(null=True, verbose_name="SCRs filled in")),
                        ("missing_hours", models.BigIntegerField(null=True)),
                        ("notes", models.JSONField(default=list)),
                    ],
                    options={
                        "verbose_name": "fill from meter data",
                        "verbose_name_plural": "fills from meter data",
                        "ordering": ["-id"],
                    },
                ),
                migrations.CreateModel(
                    name="Meter",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "participant",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="core.participant",
                                verbose_name="RIP",
                            ),
                        ),
                        ("name", models.CharField(max_length=200, verbose_name="meter")),
                        (
                            "state",
                            models.CharField(
                                choices=[
                                    ("unmatched", "Not matched"),
                                    ("proposed", "Suggested"),
                                    ("confirmed", "Matched"),
                                    ("unused", "Not used"),
                                ],
                                default="unmatched",
                                max_length=10,
                            ),
                        ),
                        ("scr_id", models.CharField(blank=True, max_length=40, verbose_name="SCR ID")),
                        (
                            "measures",
                            models.CharField(
                                choices=[("load", "Facility load"), ("generator", "Generator output")],
                                default="load",
                                max_length=10,
                            ),
                        ),
                        ("suggested_scr_id", models.CharField(blank=True, max_length=40, verbose_name="suggested SCR")),
                    ],
                    options={
                        "ordering": ["name", "id"],
                        "constraints": [
                            models.UniqueConstraint(fields=("participant", "name"), name="one_meter_per_name")
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="MeterFile",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "participant",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="core.participant",
                                verbose_name="RIP",
                            ),
                        ),
                        (
                            "upload",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="core.upload",
                                verbose_name="uploaded as",
                            ),
                        ),
                        ("position", models.PositiveIntegerField(default=0)),
                        ("batch", models.UUIDField()),
                        ("name", models.TextField(verbose_name="file")),
                        (
                            "state",
                            models.CharField(
                                choices=[
                                    ("reading", "Reading"),
                                    ("read", "Read"),
                                    ("held", "Needs your choice"),
                                    ("failed", "Not read"),
                                    ("set-aside", "Set Aside"),
                                ],
                                default="reading",
                                max_length=10,
                            ),
                        ),
                        (
                            "job",
                            models.ForeignKey(
                                null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.job"
                            ),
                        ),
                        ("choices", models.JSONField(default=dict)),
                        ("headers", models.JSONField(default=list)),
                        ("problem", models.TextField(blank=True)),
                        ("notes", models.JSONField(default=list)),
                        ("understood", models.TextField(blank=True, verbose_name="understood as")),
                        ("meter_count", models.PositiveIntegerField(null=True, verbose_name="meters")),
                        ("missing_hours", models.BigIntegerField(null=True, verbose_name="missing hours")),
                    ],
                    options={
                        "verbose_name": "interval file",
                        "ordering": ["-id"],
                        "constraints": [
                            models.UniqueConstraint(fields=("upload", "position"), name="one_meter_file_per_place")
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="Series",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "participant",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="core.participant",
                                verbose_name="RIP",
                            ),
                        ),
                        (
                            "meter",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT, related_name="series", to="meters.meter"
                            ),
                        ),
                        (
                            "file",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="series",
                                to="meters.meterfile",
                            ),
                        ),
                        ("in_use", models.BooleanField(default=True)),
                        ("stored_as", models.CharField(max_length=100)),
                        ("place", models.PositiveIntegerField()),
                        ("sheet", models.TextField(verbose_name="found in")),
                        ("layout", models.TextField()),
                        ("unit", models.CharField(max_length=20)),
                        ("interval_minutes", models.PositiveIntegerField(verbose_name="interval (minutes)")),
                        ("clock", models.TextField()),
                        ("stamps", models.CharField(max_length=20, verbose_name="stamps mark the interval's")),
                        ("first_hour", models.DateTimeField(verbose_name="first hour beginning")),
                        ("last_hour", models.DateTimeField(verbose_name="last hour beginning")),
                        ("hours_read", models.PositiveIntegerField(verbose_name="hours with a value")),
                        ("missing_hours", models.PositiveIntegerField()),
                        ("flat_hours", models.PositiveIntegerField(verbose_name="hours in flat runs")),
                        ("gaps", models.JSONField()),
                        ("flat_runs", models.JSONField()),
                    ],
                    options={
                        "verbose_name": "hourly series",
                        "verbose_name_plural": "hourly series",
                        "ordering": ["-file_id", "-in_use", "id"],
                    },
                ),
                migrations.CreateModel(
                    name="Trace",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "participant",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="core.participant",
                                verbose_name="RIP",
                            ),
                        ),
                        (
                            "fill",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT, related_name="traces", to="meters.fill"
                            ),
                        ),
                        (
                            "table",
                            models.CharField(
                                choices=[
                                    ("enrollment", "Enrollment"),
                                    ("verification", "Verification data"),
                                    ("response", "Response data"),
                                    ("baseline", "Baseline days"),
                                ],
                                max_length=12,
                            ),
                        ),
                        ("scr_id", models.CharField(max_length=40, verbose_name="SCR ID")),
                        (
                            "measures",
                            models.CharField(
                                choices=[("load", "Facility load"), ("generator", "Generator output")], max_length=10
                            ),
                        ),
                        ("sources", models.JSONField()),
                        ("wanted", models.JSONField()),
                        ("hours_filled", models.PositiveIntegerField()),
                        ("missing_hours", models.PositiveIntegerField()),
                        ("is_complete", models.BooleanField(verbose_name="complete")),
                        ("missing", models.TextField(blank=True, verbose_name="what is missing")),
                    ],
                    options={
                        "verbose_name": "trace to meter data",
                        "verbose_name_plural": "traces to meter data",
                        "ordering": ["-fill_id", "id"],
                        "indexes": [
                            models.Index(fields=["participant", "scr_id"], name="meters_trac_partici_e32893_idx")
                        ],
                    },
                ),
            ],
        ),
    ]
