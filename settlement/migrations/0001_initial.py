import django.core.validators
import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import core.fields
import core.migration_operations
import settlement.charge_types


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("core", "0001_initial"),
    ]

    operations = [
        core.migration_operations.CreateModels(
            operations=[
                migrations.CreateModel(
                    name="Adjustment",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "made_by",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to=settings.AUTH_USER_MODEL,
                            ),
                        ),
                        ("reason", models.TextField()),
                    ],
                ),
                migrations.CreateModel(
                    name="Batch",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("number", models.CharField(max_length=20, unique=True, verbose_name="batch")),
                        ("first_entry", models.BigIntegerField(unique=True)),
                        ("last_entry", models.BigIntegerField(unique=True)),
                        ("entry_count", models.PositiveIntegerField(verbose_name="entries")),
                        (
                            "total_usd",
                            core.fields.ExactField(decimal_places=2, max_digits=18, verbose_name="control total ($)"),
                        ),
                        ("closed_at", models.DateTimeField()),
                        (
                            "closed_by",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to=settings.AUTH_USER_MODEL,
                            ),
                        ),
                    ],
                    options={
                        "verbose_name_plural": "batches",
                        "ordering": ("-first_entry",),
                        "constraints": [
                            models.CheckConstraint(
                                condition=models.Q(("first_entry__lte", models.F("last_entry"))),
                                name="batch_has_entries",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="Entry",
                    fields=[
                        ("id", models.BigIntegerField(primary_key=True, serialize=False, verbose_name="entry")),
                        (
                            "posting",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="entries",
                                to="settlement.posting",
                            ),
                        ),
                        ("posted_on", models.DateField()),
                        ("calculation", models.CharField(db_index=True, max_length=200)),
                        ("key", models.CharField(blank=True, max_length=200)),
                        (
                            "participant",
                            models.ForeignKey(
                                blank=True,
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="core.participant",
                            ),
                        ),
                        ("participant_code", models.CharField(blank=True, max_length=100)),
                        ("month", core.fields.MonthField(verbose_name="service month")),
                        ("charge_type", models.CharField(choices=settlement.charge_types.choices, max_length=60)),
                        (
                            "amount_usd",
                            core.fields.ExactField(
                                decimal_places=2,
                                help_text="Positive is owed by the participant; negative to it.",
                                max_digits=15,
                                verbose_name="amount ($)",
                            ),
                        ),
                        (
                            "debit_account",
                            models.CharField(
                                choices=[
                                    ("participant", "Participant"),
                                    ("rate-schedule-1", "Rate Schedule 1"),
                                    ("capacity-clearing", "Capacity clearing"),
                                    ("load-shift-clearing", "Load shift clearing"),
                                    ("energy-clearing", "Energy clearing"),
                                    ("rebate-clearing", "Rebate clearing"),
                                ],
                                max_length=30,
                            ),
                        ),
                        (
                            "credit_account",
                            models.CharField(
                                choices=[
                                    ("rate-schedule-1", "Rate Schedule 1"),
                                    ("capacity-clearing", "Capacity clearing"),
                                    ("load-shift-clearing", "Load shift clearing"),
                                    ("energy-clearing", "Energy clearing"),
                                    ("rebate-clearing", "Rebate clearing"),
                                ],
                                max_length=30,
                            ),
                        ),
                        ("section", models.CharField(max_length=200, verbose_name="tariff section")),
                        ("description", models.TextField()),
                        ("source_type", models.CharField(max_length=100)),
                        ("source_id", models.CharField(max_length=64, verbose_name="source ID")),
                        ("link", models.CharField(blank=True, max_length=500)),
                        ("working", models.JSONField()),
                        (
                            "reverses",
                            models.OneToOneField(
                                blank=True,
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="reversal",
                                to="settlement.entry",
                            ),
                        ),
                    ],
                    options={
                        "verbose_name": "ledger entry",
                        "verbose_name_plural": "ledger entries",
                        "ordering": ("-id",),
                        "constraints": [
                            models.CheckConstraint(
                                condition=models.Q(("debit_account", models.F("credit_account")), _negated=True),
                                name="entry_has_two_sides",
                            ),
                            models.CheckConstraint(
                                condition=models.Q(
                                    models.Q(("debit_account", "participant"), ("participant__isnull", False)),
                                    models.Q(
                                        models.Q(("debit_account", "participant"), _negated=True),
                                        ("participant__isnull", True),
                                    ),
                                    _connector="OR",
                                ),
                                name="entry_names_its_participant",
                            ),
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="Manifest",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "batch",
                            models.OneToOneField(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="manifest",
                                to="settlement.batch",
                            ),
                        ),
                        ("content", models.JSONField()),
                        ("stored", models.JSONField()),
                    ],
                ),
                migrations.CreateModel(
                    name="Posting",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("calculation", models.CharField(max_length=200)),
                        ("posted_at", models.DateTimeField()),
                        (
                            "posted_by",
                            models.ForeignKey(
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to=settings.AUTH_USER_MODEL,
                            ),
                        ),
                        ("entry_count", models.PositiveIntegerField(verbose_name="entries")),
                        ("movements", models.JSONField()),
                    ],
                ),
                migrations.CreateModel(
                    name="Statement",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "batch",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="statements",
                                to="settlement.batch",
                            ),
                        ),
                        (
                            "participant",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.participant"
                            ),
                        ),
                        ("issued_on", models.DateField()),
                        ("entry_count", models.PositiveIntegerField(verbose_name="lines")),
                        (
                            "charges_usd",
                            core.fields.ExactField(
                                decimal_places=2,
                                max_digits=18,
                                validators=[django.core.validators.MinValueValidator(0)],
                                verbose_name="charges ($)",
                            ),
                        ),
                        (
                            "credits_usd",
                            core.fields.ExactField(
                                decimal_places=2, max_digits=18, verbose_name="payments and credits ($)"
                            ),
                        ),
                        (
                            "net_usd",
                            core.fields.ExactField(decimal_places=2, max_digits=18, verbose_name="net owed ($)"),
                        ),
                    ],
                    options={
                        "ordering": ("-id",),
                        "constraints": [
                            models.UniqueConstraint(fields=("batch", "participant"), name="one_statement_in_a_batch")
                        ],
                    },
                ),
            ],
        ),
    ]
