import django.core.validators
import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import core.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("core", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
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
                            ("energy-limited", "Energy Limited Resource"),
                            ("capacity-limited", "Capacity Limited Resource"),
                            ("wind", "Intermittent Power Resource: wind"),
                            ("solar", "Intermittent Power Resource: solar"),
                            ("other-intermittent", "Intermittent Power Resource: other fuel"),
                            ("run-of-river", "Limited Control Run-of-River Hydro Resource"),
                            ("municipal", "Existing municipally owned generation"),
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
                    "zone",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("A", "A"),
                            ("B", "B"),
                            ("C", "C"),
                            ("D", "D"),
                            ("E", "E"),
                            ("F", "F"),
                            ("G", "G"),
                            ("H", "H"),
                            ("I", "I"),
                            ("J", "J"),
                            ("K", "K"),
                        ],
                        max_length=1,
                        verbose_name="Load Zone",
                    ),
                ),
                (
                    "nameplate_mw",
                    core.fields.ExactField(
                        decimal_places=1,
                        max_digits=15,
                        null=True,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="nameplate (MW)",
                    ),
                ),
                ("in_service", models.DateField(null=True, verbose_name="in commercial operation from")),
                (
                    "bidding_entity",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.participant"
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
                (
                    "transmission_owner",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.participant",
                        verbose_name="Transmission Owner",
                    ),
                ),
            ],
            options={
                "ordering": ["code"],
            },
        ),
        migrations.CreateModel(
            name="Affiliate",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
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
                ("reviewed_at", models.DateTimeField(null=True, verbose_name="reviewed")),
                ("reason", models.TextField(blank=True, verbose_name="staff's reason")),
                ("name", models.CharField(max_length=200, verbose_name="affiliate's name")),
                (
                    "category",
                    models.CharField(
                        help_text="The category of Affiliated Entity that applies, from MST Attachment H, 23.2.1.",
                        max_length=200,
                    ),
                ),
                (
                    "confidential",
                    models.BooleanField(help_text="Only you and ISO staff see a confidential relationship."),
                ),
                ("ended", models.BooleanField(default=False, help_text="The relationship no longer exists.")),
                (
                    "affiliate",
                    models.ForeignKey(
                        blank=True,
                        help_text="If the affiliate is in the portal. Left empty, it is matched by its exact name.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.participant",
                        verbose_name="affiliate's participant code",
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
                (
                    "participant",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.participant"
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
            ],
            options={
                "ordering": ["-id"],
                "abstract": False,
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("status__in", ["pending", "approved"])),
                        fields=("participant", "subject", "status"),
                        name="suppliers_affiliate_once",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="AffiliateStatement",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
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
                ("reviewed_at", models.DateTimeField(null=True, verbose_name="reviewed")),
                ("reason", models.TextField(blank=True, verbose_name="staff's reason")),
                ("month", core.fields.MonthField(help_text="The delivery month.", verbose_name="spot auction's month")),
                (
                    "statement",
                    models.CharField(
                        choices=[
                            ("no-affiliates", "No affiliates"),
                            ("no-change", "No change"),
                            ("updated", "The list of affiliates is updated"),
                        ],
                        max_length=20,
                    ),
                ),
                ("due_at", models.DateTimeField(verbose_name="due")),
                ("late", models.BooleanField()),
                (
                    "filing",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.filing",
                        verbose_name="receipt",
                    ),
                ),
                (
                    "participant",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.participant"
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
            ],
            options={
                "ordering": ["-id"],
                "abstract": False,
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("status__in", ["pending", "approved"])),
                        fields=("participant", "subject", "status"),
                        name="suppliers_affiliatestatement_once",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Registration",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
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
                ("reviewed_at", models.DateTimeField(null=True, verbose_name="reviewed")),
                ("reason", models.TextField(blank=True, verbose_name="staff's reason")),
                ("provided_at", models.DateTimeField(verbose_name="counts as provided")),
                (
                    "code",
                    models.CharField(
                        help_text="Your choice, unique across the portal. It cannot be changed.",
                        max_length=20,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A[A-Za-z0-9][A-Za-z0-9_-]*\\Z", "Use letters, digits, - and _ only."
                            )
                        ],
                    ),
                ),
                ("name", models.CharField(max_length=200)),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("generator", "Generator"),
                            ("system-resource", "System Resource"),
                            ("control-area-system-resource", "Control Area System Resource"),
                            ("energy-limited", "Energy Limited Resource"),
                            ("capacity-limited", "Capacity Limited Resource"),
                            ("wind", "Intermittent Power Resource: wind"),
                            ("solar", "Intermittent Power Resource: solar"),
                            ("other-intermittent", "Intermittent Power Resource: other fuel"),
                            ("run-of-river", "Limited Control Run-of-River Hydro Resource"),
                            ("municipal", "Existing municipally owned generation"),
                        ],
                        max_length=40,
                    ),
                ),
                ("location", models.CharField(max_length=300)),
                (
                    "units",
                    models.TextField(blank=True, help_text="If it has several units, name each on a line of its own."),
                ),
                (
                    "control_area",
                    models.CharField(
                        choices=[("PJM", "PJM"), ("ISO-NE", "ISO-NE"), ("Ontario", "Ontario"), ("Quebec", "Quebec")],
                        max_length=10,
                        verbose_name="External Control Area",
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
                (
                    "participant",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.participant"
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
            ],
            options={
                "verbose_name": "resource registration",
                "ordering": ["-id"],
                "abstract": False,
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("status__in", ["pending", "approved"])),
                        fields=("participant", "subject", "status"),
                        name="suppliers_registration_once",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="ExternalQualification",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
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
                ("reviewed_at", models.DateTimeField(null=True, verbose_name="reviewed")),
                ("reason", models.TextField(blank=True, verbose_name="staff's reason")),
                ("provided_at", models.DateTimeField(verbose_name="counts as provided")),
                (
                    "assurance",
                    models.CharField(
                        choices=[
                            ("no-recall", "It will not recall or curtail the exports for its own load"),
                            ("same-priority", "It gives NYCA load the same curtailment priority as its own"),
                        ],
                        help_text="Item 2.",
                        max_length=20,
                        verbose_name="Control Area's assurance",
                    ),
                ),
                (
                    "outage_returns",
                    models.TextField(
                        help_text="Item 6: when each full or partial outage should end, or 'None'.",
                        verbose_name="return dates from outages",
                    ),
                ),
                (
                    "assurance_document",
                    models.ForeignKey(
                        help_text="Item 2.",
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.upload",
                        verbose_name="evidence of the assurance",
                    ),
                ),
                (
                    "dmnc_document",
                    models.ForeignKey(
                        help_text="Item 3: the test's record, or its equivalent.",
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.upload",
                        verbose_name="DMNC test",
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
                (
                    "maintenance_document",
                    models.ForeignKey(
                        help_text="Item 5: as Manual 4.3 requires.",
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.upload",
                        verbose_name="maintenance schedule",
                    ),
                ),
                (
                    "participant",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.participant"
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
                (
                    "resource",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="suppliers.resource"
                    ),
                ),
            ],
            options={
                "verbose_name": "external qualification",
                "ordering": ["-id"],
                "abstract": False,
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("status__in", ["pending", "approved"])),
                        fields=("participant", "subject", "status"),
                        name="suppliers_externalqualification_once",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="ExternalHistory",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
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
                ("reviewed_at", models.DateTimeField(null=True, verbose_name="reviewed")),
                ("reason", models.TextField(blank=True, verbose_name="staff's reason")),
                ("provided_at", models.DateTimeField(verbose_name="counts as provided")),
                ("last_month", core.fields.MonthField(verbose_name="last of the twelve months")),
                (
                    "data_document",
                    models.ForeignKey(
                        help_text="Item 4: twelve months, as Manual 4.4.9 requires.",
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.upload",
                        verbose_name="operating data",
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
                (
                    "participant",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.participant"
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
                (
                    "resource",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="suppliers.resource"
                    ),
                ),
            ],
            options={
                "verbose_name": "operating history",
                "verbose_name_plural": "operating histories",
                "ordering": ["-id"],
                "abstract": False,
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("status__in", ["pending", "approved"])),
                        fields=("participant", "subject", "status"),
                        name="suppliers_externalhistory_once",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Commitment",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("month", core.fields.MonthField()),
                ("location", models.CharField(max_length=10)),
                (
                    "ucap_mw",
                    core.fields.ExactField(
                        decimal_places=1,
                        max_digits=15,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="UCAP supplied (MW)",
                    ),
                ),
                (
                    "icap_equivalent_mw",
                    core.fields.ExactField(
                        decimal_places=3,
                        max_digits=15,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="ICAP Equivalent (MW)",
                    ),
                ),
                (
                    "participant",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.participant",
                        verbose_name="supplier",
                    ),
                ),
                (
                    "resource",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="suppliers.resource"
                    ),
                ),
            ],
            options={
                "ordering": ["-month", "resource_id"],
                "constraints": [models.UniqueConstraint(fields=("month", "resource"), name="one_commitment_per_month")],
            },
        ),
    ]
