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
            name="ReserveWeek",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("monday", models.DateField(unique=True, verbose_name="week from Monday")),
                (
                    "load_mw",
                    core.fields.ExactField(
                        decimal_places=1,
                        max_digits=15,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(1000000),
                        ],
                        verbose_name="forecast peak load (MW)",
                    ),
                ),
                (
                    "reserve_mw",
                    core.fields.ExactField(
                        decimal_places=1,
                        max_digits=15,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(1000000),
                        ],
                        verbose_name="required reserve (MW)",
                    ),
                ),
                (
                    "other_mw",
                    core.fields.ExactField(
                        decimal_places=1,
                        help_text="All but the registered NYCA resources: imports and SCRs.",
                        max_digits=15,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(1000000),
                        ],
                        verbose_name="other capacity (MW)",
                    ),
                ),
            ],
            options={
                "verbose_name": "weekly reserve forecast",
                "ordering": ["monday"],
            },
        ),
        migrations.CreateModel(
            name="Outage",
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
                (
                    "reference",
                    models.CharField(help_text="Your name for this outage. Use it again to revise it.", max_length=60),
                ),
                (
                    "extent",
                    models.CharField(
                        choices=[("full", "Full outage"), ("partial", "Partial outage"), ("none", "None planned")],
                        max_length=10,
                    ),
                ),
                ("first_day", models.DateField()),
                (
                    "return_day",
                    models.DateField(help_text="The first day on which it should be back.", verbose_name="return date"),
                ),
                (
                    "out_mw",
                    core.fields.ExactField(
                        blank=True,
                        decimal_places=1,
                        help_text="Empty for a full outage: the nameplate.",
                        max_digits=15,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(100000),
                        ],
                        verbose_name="capacity out (MW)",
                    ),
                ),
                ("cause", models.CharField(blank=True, max_length=300)),
                ("filed_on", models.DateField()),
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
            },
        ),
        migrations.CreateModel(
            name="Rescheduling",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("forced", models.BooleanField()),
                ("first_day", models.DateField(verbose_name="new first day")),
                ("return_day", models.DateField(verbose_name="new return date")),
                ("answer_by", models.DateTimeField()),
                ("reason", models.TextField(help_text="The supplier reads this.", verbose_name="staff's reason")),
                (
                    "newcomer",
                    models.BooleanField(
                        default=False,
                        help_text="A refusal then bars the unit in the months of all its outages.",
                        verbose_name="not qualified when the Capability Period began",
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("open", "Awaiting the supplier"),
                            ("accepted", "Accepted"),
                            ("refused", "Refused"),
                            ("withdrawn", "Withdrawn by staff"),
                        ],
                        default="open",
                        max_length=10,
                    ),
                ),
                ("outcome", models.TextField(blank=True, verbose_name="reason for the outcome")),
                ("closed_at", models.DateTimeField(null=True, verbose_name="closed")),
                (
                    "filing",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.filing",
                        verbose_name="receipt",
                    ),
                ),
                (
                    "outage",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="suppliers.outage"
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
                    "requested_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
                    ),
                ),
            ],
            options={
                "verbose_name": "outage rescheduling",
                "ordering": ["-id"],
            },
        ),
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
        migrations.AddField(
            model_name="outage",
            name="resource",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="suppliers.resource"
            ),
        ),
        migrations.CreateModel(
            name="LimitedHour",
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
                ("hour", models.DateTimeField(verbose_name="hour beginning")),
                (
                    "service",
                    models.CharField(
                        choices=[("energy", "Energy"), ("reserve", "Reserve"), ("regulation", "Regulation")],
                        max_length=12,
                    ),
                ),
                (
                    "upper_limit_mw",
                    core.fields.ExactField(
                        decimal_places=1,
                        help_text="The same for each service of an hour.",
                        max_digits=15,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(10000),
                        ],
                        verbose_name="bid-in upper limit (MW)",
                    ),
                ),
                (
                    "day_ahead_mw",
                    core.fields.ExactField(
                        decimal_places=1,
                        max_digits=15,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(10000),
                        ],
                        verbose_name="day-ahead schedule (MW)",
                    ),
                ),
                (
                    "day_ahead_price",
                    core.fields.ExactField(
                        decimal_places=2,
                        max_digits=15,
                        validators=[
                            django.core.validators.MinValueValidator(-100000),
                            django.core.validators.MaxValueValidator(100000),
                        ],
                        verbose_name="day-ahead price ($/MWh)",
                    ),
                ),
                (
                    "day_ahead_cost_usd",
                    core.fields.ExactField(
                        decimal_places=2,
                        max_digits=15,
                        validators=[
                            django.core.validators.MinValueValidator(-100000000),
                            django.core.validators.MaxValueValidator(100000000),
                        ],
                        verbose_name="day-ahead bid cost ($)",
                    ),
                ),
                (
                    "real_time_mw",
                    core.fields.ExactField(
                        decimal_places=1,
                        max_digits=15,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(10000),
                        ],
                        verbose_name="real-time schedule (MW)",
                    ),
                ),
                (
                    "real_time_price",
                    core.fields.ExactField(
                        decimal_places=2,
                        max_digits=15,
                        validators=[
                            django.core.validators.MinValueValidator(-100000),
                            django.core.validators.MaxValueValidator(100000),
                        ],
                        verbose_name="real-time price ($/MWh)",
                    ),
                ),
                (
                    "real_time_cost_usd",
                    core.fields.ExactField(
                        decimal_places=2,
                        help_text="Of the whole real-time schedule.",
                        max_digits=15,
                        validators=[
                            django.core.validators.MinValueValidator(-100000000),
                            django.core.validators.MaxValueValidator(100000000),
                        ],
                        verbose_name="real-time bid cost ($)",
                    ),
                ),
                (
                    "change",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("requested", "Limit lowered at your request"),
                            ("security", "Derated, decommitted or out of merit, for security or reserves"),
                            ("dispatch", "Dispatched online as a flexible generator"),
                        ],
                        help_text="Empty if the ISO made none in this hour.",
                        max_length=12,
                        verbose_name="ISO's change",
                    ),
                ),
                (
                    "approved_mw",
                    core.fields.ExactField(
                        blank=True,
                        decimal_places=1,
                        help_text="For a Capacity Limited Resource, in an hour whose limit was lowered at its request.",
                        max_digits=15,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(10000),
                        ],
                        verbose_name="ISO-approved schedule (MW)",
                    ),
                ),
                ("day", models.DateField(db_index=True)),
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
                "verbose_name": "limited resource hour",
                "ordering": ["-id"],
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="LimitedDay",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("day", models.DateField()),
                ("month", core.fields.MonthField()),
                (
                    "imbalance_usd",
                    core.fields.ExactField(
                        decimal_places=2, max_digits=15, null=True, verbose_name="imbalance charge ($)"
                    ),
                ),
                (
                    "assurance_usd",
                    core.fields.ExactField(
                        decimal_places=2,
                        max_digits=15,
                        null=True,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="margin assurance ($)",
                    ),
                ),
                ("missing", models.TextField(blank=True, verbose_name="why it is not settled")),
                ("working", models.JSONField(default=dict)),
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
                "verbose_name": "limited resource day",
                "ordering": ["-day", "resource_id"],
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
        migrations.AddConstraint(
            model_name="outage",
            constraint=models.UniqueConstraint(
                condition=models.Q(("status__in", ["pending", "approved"])),
                fields=("participant", "subject", "status"),
                name="suppliers_outage_once",
            ),
        ),
        migrations.AddConstraint(
            model_name="limitedhour",
            constraint=models.UniqueConstraint(
                condition=models.Q(("status__in", ["pending", "approved"])),
                fields=("participant", "subject", "status"),
                name="suppliers_limitedhour_once",
            ),
        ),
        migrations.AddConstraint(
            model_name="limitedday",
            constraint=models.UniqueConstraint(fields=("resource", "day"), name="one_limited_day"),
        ),
        migrations.AddConstraint(
            model_name="externalqualification",
            constraint=models.UniqueConstraint(
                condition=models.Q(("status__in", ["pending", "approved"])),
                fields=("participant", "subject", "status"),
                name="suppliers_externalqualification_once",
            ),
        ),
        migrations.AddConstraint(
            model_name="externalhistory",
            constraint=models.UniqueConstraint(
                condition=models.Q(("status__in", ["pending", "approved"])),
                fields=("participant", "subject", "status"),
                name="suppliers_externalhistory_once",
            ),
        ),
        migrations.AddConstraint(
            model_name="commitment",
            constraint=models.UniqueConstraint(fields=("month", "resource"), name="one_commitment_per_month"),
        ),
    ]
