from decimal import Decimal

import django.core.validators
import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import core.fields
import core.migration_operations


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("core", "0001_initial"),
    ]

    operations = [
        core.migration_operations.CreateModels(
            operations=[
                migrations.CreateModel(
                    name="Case",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("number", models.CharField(max_length=24, unique=True, verbose_name="case")),
                        (
                            "participant",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.participant"
                            ),
                        ),
                        ("kind", models.CharField(max_length=60)),
                        ("key", models.CharField(max_length=200)),
                        ("title", models.TextField(verbose_name="subject")),
                        ("section", models.CharField(max_length=60, verbose_name="tariff section")),
                        ("facts", models.JSONField(default=list)),
                        ("remedy", models.TextField(blank=True)),
                        ("working", models.JSONField()),
                        ("by_month", models.JSONField(default=dict)),
                        (
                            "maximum",
                            core.fields.ExactField(
                                decimal_places=2,
                                max_digits=15,
                                validators=[django.core.validators.MinValueValidator(0)],
                                verbose_name="maximum ($)",
                            ),
                        ),
                        ("growing", models.BooleanField(default=False, verbose_name="still growing")),
                        (
                            "overstated_by",
                            core.fields.ExactField(
                                decimal_places=2,
                                default=Decimal("0"),
                                max_digits=15,
                                validators=[django.core.validators.MinValueValidator(0)],
                                verbose_name="overstated by ($)",
                            ),
                        ),
                        (
                            "status",
                            models.CharField(
                                choices=[
                                    ("noticed", "Notice given"),
                                    ("closed", "Closed: nothing to impose"),
                                    ("imposed", "Imposed"),
                                    ("waived", "Waived"),
                                    ("disputed", "Disputed"),
                                    ("upheld", "Upheld after dispute"),
                                    ("reduced", "Reduced after dispute"),
                                    ("overturned", "Overturned"),
                                ],
                                default="noticed",
                                max_length=12,
                            ),
                        ),
                        ("noticed_at", models.DateTimeField(verbose_name="notice given")),
                        ("respond_by", models.DateTimeField()),
                        (
                            "imposed",
                            core.fields.ExactField(
                                decimal_places=2,
                                max_digits=15,
                                null=True,
                                validators=[django.core.validators.MinValueValidator(0)],
                                verbose_name="imposed ($)",
                            ),
                        ),
                    ],
                    options={
                        "verbose_name": "sanction case",
                        "ordering": ["-id"],
                        "indexes": [models.Index(fields=["kind", "key"], name="sanctions_c_kind_8b626a_idx")],
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("status", "noticed")), fields=("kind", "key"), name="one_open_case"
                            ),
                            models.CheckConstraint(
                                condition=models.Q(
                                    ("imposed", None), ("imposed__lte", models.F("maximum")), _connector="OR"
                                ),
                                name="never_over_the_maximum",
                            ),
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="CaseEvent",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "case",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT, related_name="events", to="sanctions.case"
                            ),
                        ),
                        ("at", models.DateTimeField()),
                        (
                            "step",
                            models.CharField(
                                choices=[
                                    ("notice", "Notice"),
                                    ("response", "Response"),
                                    ("decision", "Decision"),
                                    ("dispute", "Dispute"),
                                    ("outcome", "Outcome"),
                                    ("closure", "Closure"),
                                ],
                                max_length=10,
                            ),
                        ),
                        ("text", models.TextField()),
                        (
                            "amount",
                            core.fields.ExactField(
                                decimal_places=2,
                                max_digits=15,
                                null=True,
                                validators=[django.core.validators.MinValueValidator(0)],
                                verbose_name="amount ($)",
                            ),
                        ),
                        ("working", models.JSONField(null=True)),
                        (
                            "filing",
                            models.ForeignKey(
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="core.filing",
                            ),
                        ),
                        ("attachments", models.ManyToManyField(related_name="+", to="core.upload")),
                    ],
                    options={
                        "ordering": ["id"],
                    },
                ),
                migrations.CreateModel(
                    name="Proposal",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "case",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="proposals",
                                to="sanctions.case",
                            ),
                        ),
                        (
                            "amount",
                            core.fields.ExactField(
                                decimal_places=2,
                                max_digits=15,
                                validators=[django.core.validators.MinValueValidator(0)],
                                verbose_name="amount ($)",
                            ),
                        ),
                        ("reason", models.TextField(help_text="The participant reads this once it is confirmed.")),
                        (
                            "case_status",
                            models.CharField(
                                choices=[
                                    ("noticed", "Notice given"),
                                    ("closed", "Closed: nothing to impose"),
                                    ("imposed", "Imposed"),
                                    ("waived", "Waived"),
                                    ("disputed", "Disputed"),
                                    ("upheld", "Upheld after dispute"),
                                    ("reduced", "Reduced after dispute"),
                                    ("overturned", "Overturned"),
                                ],
                                max_length=12,
                            ),
                        ),
                        ("by_month", models.JSONField()),
                        ("working", models.JSONField()),
                        (
                            "proposed_by",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to=settings.AUTH_USER_MODEL,
                            ),
                        ),
                        ("proposed_at", models.DateTimeField()),
                        (
                            "status",
                            models.CharField(
                                choices=[
                                    ("pending", "Awaiting a second staff member"),
                                    ("confirmed", "Confirmed"),
                                    ("declined", "Declined"),
                                ],
                                default="pending",
                                max_length=10,
                            ),
                        ),
                        (
                            "settled_by",
                            models.ForeignKey(
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to=settings.AUTH_USER_MODEL,
                            ),
                        ),
                        ("settled_at", models.DateTimeField(null=True)),
                    ],
                    options={
                        "ordering": ["id"],
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("status", "pending")), fields=("case",), name="one_pending_proposal"
                            ),
                            models.CheckConstraint(
                                condition=models.Q(
                                    ("settled_by", models.F("proposed_by")), ("status", "confirmed"), _negated=True
                                ),
                                name="a_second_person_confirms",
                            ),
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="Stall",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("kind", models.CharField(max_length=60)),
                        ("why", models.TextField(verbose_name="what is missing")),
                        ("since", models.DateTimeField()),
                    ],
                    options={
                        "verbose_name": "case waiting for an input",
                        "verbose_name_plural": "cases waiting for an input",
                        "ordering": ["since", "id"],
                    },
                ),
            ],
        ),
    ]
