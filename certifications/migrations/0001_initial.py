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
        ("suppliers", "0001_initial"),
    ]

    operations = [
        core.migration_operations.CreateModels(
            operations=[
                migrations.CreateModel(
                    name="Closing",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("month", core.fields.MonthField(unique=True)),
                        ("closed_at", models.DateTimeField(verbose_name="closed")),
                    ],
                    options={
                        "verbose_name": "closed month",
                        "ordering": ["-month"],
                    },
                ),
                migrations.CreateModel(
                    name="Export",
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
                                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.participant"
                            ),
                        ),
                        (
                            "filing",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="core.filing",
                                verbose_name="receipt",
                            ),
                        ),
                        ("subject", models.CharField(max_length=100)),
                        (
                            "status",
                            models.CharField(
                                choices=[
                                    ("pending", "Awaiting review"),
                                    ("approved", "Approved"),
                                    ("rejected", "Rejected"),
                                    ("superseded", "Superseded"),
                                    ("withdrawn", "Withdrawn"),
                                ],
                                default="pending",
                                max_length=10,
                            ),
                        ),
                        (
                            "reviewed_by",
                            models.ForeignKey(
                                db_index=False,
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to=settings.AUTH_USER_MODEL,
                            ),
                        ),
                        ("reviewed_at", models.DateTimeField(null=True, verbose_name="reviewed")),
                        ("reason", models.TextField(blank=True, verbose_name="staff's reason")),
                        ("first_month", core.fields.MonthField()),
                        ("last_month", core.fields.MonthField(help_text="In the same Capability Period as the first.")),
                        (
                            "mw",
                            core.fields.ExactField(
                                decimal_places=1,
                                max_digits=15,
                                validators=[
                                    django.core.validators.MinValueValidator(Decimal("0.1")),
                                    django.core.validators.MaxValueValidator(100000),
                                ],
                                verbose_name="UCAP (MW)",
                            ),
                        ),
                        (
                            "resource",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="suppliers.resource"
                            ),
                        ),
                        (
                            "control_area",
                            models.CharField(
                                choices=[
                                    ("PJM", "PJM"),
                                    ("ISO-NE", "ISO-NE"),
                                    ("Ontario", "Ontario"),
                                    ("Quebec", "Quebec"),
                                ],
                                max_length=10,
                                verbose_name="to External Control Area",
                            ),
                        ),
                    ],
                    options={
                        "verbose_name": "capacity export",
                        "ordering": ["-id"],
                        "abstract": False,
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("status__in", ["pending", "approved"])),
                                fields=("participant", "subject", "status"),
                                name="certifications_export_once",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="KnownShortfall",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "closing",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="shortfalls",
                                to="certifications.closing",
                            ),
                        ),
                        (
                            "participant",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.participant"
                            ),
                        ),
                        (
                            "location",
                            models.CharField(
                                choices=[
                                    ("ROS", "Rest of State"),
                                    ("GHI", "Zones G, H and I"),
                                    ("NYC", "New York City"),
                                    ("LI", "Long Island"),
                                    ("PJM", "PJM"),
                                    ("ISO-NE", "ISO-NE"),
                                    ("Ontario", "Ontario"),
                                    ("Quebec", "Quebec"),
                                ],
                                max_length=10,
                            ),
                        ),
                        (
                            "mw",
                            core.fields.ExactField(
                                decimal_places=1,
                                max_digits=15,
                                validators=[django.core.validators.MinValueValidator(0)],
                                verbose_name="short (MW)",
                            ),
                        ),
                    ],
                    options={
                        "ordering": ["id"],
                    },
                ),
                migrations.CreateModel(
                    name="LseCertification",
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
                                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.participant"
                            ),
                        ),
                        (
                            "filing",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="core.filing",
                                verbose_name="receipt",
                            ),
                        ),
                        ("subject", models.CharField(max_length=100)),
                        (
                            "status",
                            models.CharField(
                                choices=[
                                    ("pending", "Awaiting review"),
                                    ("approved", "Approved"),
                                    ("rejected", "Rejected"),
                                    ("superseded", "Superseded"),
                                    ("withdrawn", "Withdrawn"),
                                ],
                                default="pending",
                                max_length=10,
                            ),
                        ),
                        (
                            "reviewed_by",
                            models.ForeignKey(
                                db_index=False,
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to=settings.AUTH_USER_MODEL,
                            ),
                        ),
                        ("reviewed_at", models.DateTimeField(null=True, verbose_name="reviewed")),
                        ("reason", models.TextField(blank=True, verbose_name="staff's reason")),
                        ("month", core.fields.MonthField()),
                        ("attested_by", models.CharField(max_length=200, verbose_name="attested by (full name)")),
                        ("job_title", models.CharField(max_length=200)),
                        (
                            "attests",
                            models.BooleanField(verbose_name="I attest that this position is true and complete"),
                        ),
                        ("comments", models.TextField(blank=True)),
                        (
                            "position_digest",
                            models.CharField(
                                blank=True,
                                help_text="From the position. If given, a position that has since moved is refused.",
                                max_length=64,
                            ),
                        ),
                        (
                            "short_mw",
                            core.fields.ExactField(
                                decimal_places=1,
                                max_digits=15,
                                validators=[django.core.validators.MinValueValidator(0)],
                                verbose_name="short (MW)",
                            ),
                        ),
                        ("late", models.BooleanField()),
                        ("working", models.JSONField()),
                        (
                            "obligation_mw",
                            core.fields.ExactField(
                                decimal_places=1,
                                max_digits=15,
                                validators=[django.core.validators.MinValueValidator(0)],
                                verbose_name="NYCA obligation (MW)",
                            ),
                        ),
                        (
                            "procured_mw",
                            core.fields.ExactField(
                                decimal_places=1,
                                max_digits=15,
                                validators=[django.core.validators.MinValueValidator(0)],
                                verbose_name="procured (MW)",
                            ),
                        ),
                    ],
                    options={
                        "verbose_name": "LSE certification",
                        "ordering": ["-id"],
                        "abstract": False,
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("status__in", ["pending", "approved"])),
                                fields=("participant", "subject", "status"),
                                name="certifications_lsecertification_once",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="SalesAllocation",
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
                                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.participant"
                            ),
                        ),
                        (
                            "filing",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="core.filing",
                                verbose_name="receipt",
                            ),
                        ),
                        ("subject", models.CharField(max_length=100)),
                        (
                            "status",
                            models.CharField(
                                choices=[
                                    ("pending", "Awaiting review"),
                                    ("approved", "Approved"),
                                    ("rejected", "Rejected"),
                                    ("superseded", "Superseded"),
                                    ("withdrawn", "Withdrawn"),
                                ],
                                default="pending",
                                max_length=10,
                            ),
                        ),
                        (
                            "reviewed_by",
                            models.ForeignKey(
                                db_index=False,
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to=settings.AUTH_USER_MODEL,
                            ),
                        ),
                        ("reviewed_at", models.DateTimeField(null=True, verbose_name="reviewed")),
                        ("reason", models.TextField(blank=True, verbose_name="staff's reason")),
                        ("month", core.fields.MonthField()),
                        (
                            "resource",
                            models.ForeignKey(
                                blank=True,
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="suppliers.resource",
                            ),
                        ),
                        ("aggregation", models.CharField(blank=True, max_length=40, verbose_name="or SCR aggregation")),
                        (
                            "mw",
                            core.fields.ExactField(
                                decimal_places=1,
                                max_digits=15,
                                validators=[
                                    django.core.validators.MinValueValidator(0),
                                    django.core.validators.MaxValueValidator(100000),
                                ],
                                verbose_name="UCAP it supplies (MW)",
                            ),
                        ),
                    ],
                    options={
                        "ordering": ["-id"],
                        "abstract": False,
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("status__in", ["pending", "approved"])),
                                fields=("participant", "subject", "status"),
                                name="certifications_salesallocation_once",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="SupplierCertification",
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
                                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.participant"
                            ),
                        ),
                        (
                            "filing",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="core.filing",
                                verbose_name="receipt",
                            ),
                        ),
                        ("subject", models.CharField(max_length=100)),
                        (
                            "status",
                            models.CharField(
                                choices=[
                                    ("pending", "Awaiting review"),
                                    ("approved", "Approved"),
                                    ("rejected", "Rejected"),
                                    ("superseded", "Superseded"),
                                    ("withdrawn", "Withdrawn"),
                                ],
                                default="pending",
                                max_length=10,
                            ),
                        ),
                        (
                            "reviewed_by",
                            models.ForeignKey(
                                db_index=False,
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to=settings.AUTH_USER_MODEL,
                            ),
                        ),
                        ("reviewed_at", models.DateTimeField(null=True, verbose_name="reviewed")),
                        ("reason", models.TextField(blank=True, verbose_name="staff's reason")),
                        ("month", core.fields.MonthField()),
                        ("attested_by", models.CharField(max_length=200, verbose_name="attested by (full name)")),
                        ("job_title", models.CharField(max_length=200)),
                        (
                            "attests",
                            models.BooleanField(verbose_name="I attest that this position is true and complete"),
                        ),
                        ("comments", models.TextField(blank=True)),
                        (
                            "position_digest",
                            models.CharField(
                                blank=True,
                                help_text="From the position. If given, a position that has since moved is refused.",
                                max_length=64,
                            ),
                        ),
                        (
                            "short_mw",
                            core.fields.ExactField(
                                decimal_places=1,
                                max_digits=15,
                                validators=[django.core.validators.MinValueValidator(0)],
                                verbose_name="short (MW)",
                            ),
                        ),
                        ("late", models.BooleanField()),
                        ("working", models.JSONField()),
                        (
                            "not_sold_elsewhere",
                            models.BooleanField(
                                help_text="MST 5.12.1.5.1, 5.12.4(a).",
                                verbose_name="None of it is sold to a second buyer or for use in an External Control Area",
                            ),
                        ),
                        (
                            "udrs_confirmed",
                            models.BooleanField(
                                default=False,
                                help_text="Only for holders of UDRs: MST 5.12.4(b).",
                                verbose_name="I will not use or offer, and have not sold, UDR capacity that my election leaves out",
                            ),
                        ),
                        (
                            "supplied_mw",
                            core.fields.ExactField(
                                decimal_places=1,
                                max_digits=15,
                                validators=[django.core.validators.MinValueValidator(0)],
                                verbose_name="UCAP supplied (MW)",
                            ),
                        ),
                    ],
                    options={
                        "ordering": ["-id"],
                        "abstract": False,
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("status__in", ["pending", "approved"])),
                                fields=("participant", "subject", "status"),
                                name="certifications_suppliercertification_once",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="Trade",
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
                                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.participant"
                            ),
                        ),
                        (
                            "filing",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="core.filing",
                                verbose_name="receipt",
                            ),
                        ),
                        ("subject", models.CharField(max_length=100)),
                        (
                            "status",
                            models.CharField(
                                choices=[
                                    ("pending", "Awaiting review"),
                                    ("approved", "Approved"),
                                    ("rejected", "Rejected"),
                                    ("superseded", "Superseded"),
                                    ("withdrawn", "Withdrawn"),
                                ],
                                default="pending",
                                max_length=10,
                            ),
                        ),
                        (
                            "reviewed_by",
                            models.ForeignKey(
                                db_index=False,
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to=settings.AUTH_USER_MODEL,
                            ),
                        ),
                        ("reviewed_at", models.DateTimeField(null=True, verbose_name="reviewed")),
                        ("reason", models.TextField(blank=True, verbose_name="staff's reason")),
                        ("first_month", core.fields.MonthField()),
                        ("last_month", core.fields.MonthField(help_text="In the same Capability Period as the first.")),
                        (
                            "mw",
                            core.fields.ExactField(
                                decimal_places=1,
                                max_digits=15,
                                validators=[
                                    django.core.validators.MinValueValidator(Decimal("0.1")),
                                    django.core.validators.MaxValueValidator(100000),
                                ],
                                verbose_name="UCAP (MW)",
                            ),
                        ),
                        (
                            "buyer",
                            models.ForeignKey(
                                help_text="Its participant code. Give your own to supply your own load from your external resource.",
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="core.participant",
                            ),
                        ),
                        (
                            "location",
                            models.CharField(
                                choices=[
                                    ("ROS", "Rest of State"),
                                    ("GHI", "Zones G, H and I"),
                                    ("NYC", "New York City"),
                                    ("LI", "Long Island"),
                                    ("PJM", "PJM"),
                                    ("ISO-NE", "ISO-NE"),
                                    ("Ontario", "Ontario"),
                                    ("Quebec", "Quebec"),
                                ],
                                max_length=10,
                            ),
                        ),
                        (
                            "product",
                            models.CharField(
                                choices=[
                                    ("general", "Generators and other resources"),
                                    ("scr", "Special Case Resources"),
                                ],
                                default="general",
                                max_length=10,
                                verbose_name="capacity from",
                            ),
                        ),
                        (
                            "confirmation",
                            models.CharField(
                                blank=True,
                                help_text="For external capacity only.",
                                max_length=24,
                                verbose_name="import confirmation number",
                            ),
                        ),
                        (
                            "state",
                            models.CharField(
                                choices=[
                                    ("proposed", "Awaiting the buyer"),
                                    ("confirmed", "Confirmed"),
                                    ("declined", "Declined"),
                                    ("withdrawn", "Withdrawn"),
                                    ("lapsed", "Not confirmed in time"),
                                    ("voided", "Voided by staff"),
                                ],
                                default="proposed",
                                max_length=10,
                            ),
                        ),
                        (
                            "answer",
                            models.ForeignKey(
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="core.filing",
                                verbose_name="buyer's receipt",
                            ),
                        ),
                    ],
                    options={
                        "verbose_name": "bilateral sale",
                        "ordering": ["-id"],
                        "abstract": False,
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("status__in", ["pending", "approved"])),
                                fields=("participant", "subject", "status"),
                                name="certifications_trade_once",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="Transfer",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("month", core.fields.MonthField()),
                        (
                            "location",
                            models.CharField(
                                choices=[
                                    ("ROS", "Rest of State"),
                                    ("GHI", "Zones G, H and I"),
                                    ("NYC", "New York City"),
                                    ("LI", "Long Island"),
                                    ("PJM", "PJM"),
                                    ("ISO-NE", "ISO-NE"),
                                    ("Ontario", "Ontario"),
                                    ("Quebec", "Quebec"),
                                ],
                                max_length=10,
                            ),
                        ),
                        (
                            "product",
                            models.CharField(
                                choices=[("general", "General"), ("scr", "Scr"), ("mitigated", "Mitigated")],
                                max_length=10,
                                verbose_name="capacity from",
                            ),
                        ),
                        (
                            "channel",
                            models.CharField(
                                choices=[
                                    ("bilateral", "Bilateral"),
                                    ("export", "Export"),
                                    ("auction", "Auction"),
                                    ("cover", "Cover"),
                                    ("closing", "Closing"),
                                    ("surplus", "Surplus"),
                                ],
                                max_length=10,
                            ),
                        ),
                        (
                            "seller",
                            models.ForeignKey(
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="core.participant",
                            ),
                        ),
                        (
                            "buyer",
                            models.ForeignKey(
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="core.participant",
                            ),
                        ),
                        (
                            "mw",
                            core.fields.ExactField(
                                decimal_places=1,
                                max_digits=15,
                                validators=[django.core.validators.MinValueValidator(Decimal("0.1"))],
                                verbose_name="UCAP (MW)",
                            ),
                        ),
                        (
                            "confirmation",
                            models.CharField(blank=True, max_length=24, verbose_name="import confirmation number"),
                        ),
                        (
                            "imported_mw",
                            core.fields.ExactField(
                                decimal_places=1,
                                default=Decimal("0"),
                                max_digits=15,
                                validators=[django.core.validators.MinValueValidator(0)],
                                verbose_name="first imported (MW)",
                            ),
                        ),
                        (
                            "status",
                            models.CharField(
                                choices=[("held", "On hold"), ("firm", "Firm"), ("void", "Void")], max_length=5
                            ),
                        ),
                        ("origin", models.CharField(db_index=True, max_length=60)),
                        ("reference", models.CharField(db_index=True, max_length=200)),
                    ],
                    options={
                        "verbose_name": "capacity transfer",
                        "ordering": ["-month", "id"],
                        "indexes": [models.Index(fields=["month", "status"], name="certificati_month_e4246d_idx")],
                        "constraints": [
                            models.CheckConstraint(condition=models.Q(("mw__gt", 0)), name="transfer_moves_something")
                        ],
                    },
                ),
            ],
        ),
    ]
