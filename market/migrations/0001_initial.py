from decimal import Decimal

import django.core.validators
import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models

import core.fields
import core.migration_operations
import market.models.calendar
import market.models.parameters


class Migration(migrations.Migration):
    initial = True

    # Other packages go first, while there are few models to rebuild.
    dependencies = [
        ("core", "0001_initial"),
        ("knox", "0009_extend_authtoken_field"),
        ("mfa", "0003_authenticator_type_uniq"),
        ("sessions", "0001_initial"),
    ]

    operations = [
        core.migration_operations.CreateModels(
            operations=[
                migrations.CreateModel(
                    name="CalendarEvent",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("event", models.CharField(choices=market.models.calendar.event_choices, max_length=40)),
                        (
                            "month",
                            core.fields.MonthField(
                                help_text="For an event of a whole Capability Period, its first month.",
                                verbose_name="delivery month",
                            ),
                        ),
                        (
                            "opens_at",
                            models.DateTimeField(
                                blank=True, help_text="Empty for a plain deadline.", null=True, verbose_name="opens"
                            ),
                        ),
                        (
                            "due_at",
                            models.DateTimeField(
                                help_text="A window includes its start and excludes its end.", verbose_name="due"
                            ),
                        ),
                        ("section", models.CharField(default="ISO Procedures", editable=False, max_length=40)),
                        (
                            "mark",
                            models.CharField(
                                choices=[("tariff", "Tariff"), ("public", "Public"), ("assumed", "Assumed")],
                                default="assumed",
                                editable=False,
                                max_length=10,
                            ),
                        ),
                        ("set_by_staff", models.BooleanField(default=False, editable=False)),
                    ],
                    options={
                        "ordering": ["due_at", "event"],
                        "constraints": [
                            models.UniqueConstraint(fields=("event", "month"), name="one_event_per_month"),
                            models.CheckConstraint(
                                condition=models.Q(
                                    ("opens_at", None), ("opens_at__lt", models.F("due_at")), _connector="OR"
                                ),
                                name="window_opens_before_it_closes",
                                violation_error_message="A window must open before it closes.",
                            ),
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="CalendarFeed",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "membership",
                            models.OneToOneField(
                                on_delete=django.db.models.deletion.CASCADE, related_name="+", to="core.membership"
                            ),
                        ),
                        ("digest", models.CharField(max_length=64, unique=True)),
                        ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                    ],
                ),
                migrations.CreateModel(
                    name="Call",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "zone",
                            models.CharField(
                                choices=[
                                    ("A", "A (WEST)"),
                                    ("B", "B (GENESE)"),
                                    ("C", "C (CENTRL)"),
                                    ("D", "D (NORTH)"),
                                    ("E", "E (MHK VL)"),
                                    ("F", "F (CAPITL)"),
                                    ("G", "G (HUD VL)"),
                                    ("H", "H (MILLWD)"),
                                    ("I", "I (DUNWOD)"),
                                    ("J", "J (N.Y.C.)"),
                                    ("K", "K (LONGIL)"),
                                ],
                                max_length=1,
                            ),
                        ),
                        (
                            "kind",
                            models.CharField(
                                choices=[("event", "SCR event"), ("test", "SCR test"), ("edrp", "EDRP call")],
                                max_length=10,
                            ),
                        ),
                        ("start", models.DateTimeField()),
                        ("end", models.DateTimeField()),
                    ],
                    options={
                        "ordering": ["-start", "zone"],
                        "constraints": [
                            models.UniqueConstraint(fields=("zone", "kind", "start"), name="one_call_per_start"),
                            models.CheckConstraint(
                                condition=models.Q(("end__gt", models.F("start"))),
                                name="call_ends_after_it_starts",
                                violation_error_message="A call must end after it starts.",
                            ),
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="Due",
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
                        ("title", models.CharField(max_length=300, verbose_name="what is required")),
                        ("details", models.TextField(blank=True)),
                        ("section", models.CharField(max_length=60, verbose_name="tariff section")),
                        ("due_at", models.DateTimeField(verbose_name="due")),
                        (
                            "schedule",
                            models.CharField(
                                blank=True,
                                choices=[
                                    (
                                        "supplier",
                                        "Supplier information (5.12.1.1 to .4, .7, .8; external certification)",
                                    ),
                                    ("supplier-documentation", "Supplier documentation (5.12.1.5)"),
                                    ("transmission-owner", "Transmission Owner's data (5.11.3)"),
                                ],
                                help_text="Empty if MST 5.12.12.1 does not list it: then there are only reminders.",
                                max_length=30,
                                verbose_name="sanction if late",
                            ),
                        ),
                        (
                            "installed_mw",
                            core.fields.ExactField(
                                blank=True,
                                decimal_places=1,
                                help_text="For a supplier's sanction.",
                                max_digits=15,
                                null=True,
                                validators=[
                                    django.core.validators.MinValueValidator(0),
                                    django.core.validators.MaxValueValidator(100000),
                                ],
                                verbose_name="Installed Capacity (MW)",
                            ),
                        ),
                        ("kind", models.CharField(max_length=60)),
                        ("subject", models.CharField(max_length=100)),
                        ("link", models.CharField(blank=True, max_length=200)),
                        (
                            "requested_by",
                            models.ForeignKey(
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to=settings.AUTH_USER_MODEL,
                            ),
                        ),
                        (
                            "status",
                            models.CharField(
                                choices=[("open", "Not filed"), ("met", "Filed"), ("cancelled", "No longer required")],
                                default="open",
                                max_length=10,
                            ),
                        ),
                        (
                            "met_by",
                            models.ForeignKey(
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="core.filing",
                                verbose_name="receipt",
                            ),
                        ),
                        ("reason", models.TextField(blank=True, verbose_name="staff's reason")),
                        ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                        ("reminded_at", models.DateTimeField(null=True, verbose_name="last reminder")),
                    ],
                    options={
                        "verbose_name": "required filing",
                        "ordering": ["-due_at"],
                        "indexes": [
                            models.Index(fields=["kind", "subject"], name="market_due_kind_6cfcc6_idx"),
                            models.Index(fields=["status", "due_at"], name="market_due_status_9a2dde_idx"),
                        ],
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("status", "open")),
                                fields=("participant", "kind", "subject"),
                                name="one_open_due",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="Holiday",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("day", models.DateField(unique=True)),
                        ("name", models.CharField(max_length=100)),
                        (
                            "observed",
                            models.BooleanField(default=True, help_text="Untick to make this a business day."),
                        ),
                    ],
                    options={
                        "ordering": ["day"],
                    },
                ),
                migrations.CreateModel(
                    name="Information",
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
                        (
                            "request",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="market.due"
                            ),
                        ),
                        ("answer", models.TextField()),
                        (
                            "attachment",
                            models.ForeignKey(
                                blank=True,
                                help_text="Zip several files into one.",
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="core.upload",
                                verbose_name="attachment",
                            ),
                        ),
                    ],
                    options={
                        "verbose_name": "answer to staff",
                        "verbose_name_plural": "answers to staff",
                        "ordering": ["-id"],
                        "abstract": False,
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("status__in", ["pending", "approved"])),
                                fields=("participant", "subject", "status"),
                                name="market_information_once",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="Lbmp",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("hour", models.DateTimeField(verbose_name="hour beginning")),
                        ("month", core.fields.MonthField(db_index=True)),
                        ("day", models.DateField(db_index=True)),
                        (
                            "place",
                            models.CharField(
                                choices=[
                                    ("A", "Zone A (WEST)"),
                                    ("B", "Zone B (GENESE)"),
                                    ("C", "Zone C (CENTRL)"),
                                    ("D", "Zone D (NORTH)"),
                                    ("E", "Zone E (MHK VL)"),
                                    ("F", "Zone F (CAPITL)"),
                                    ("G", "Zone G (HUD VL)"),
                                    ("H", "Zone H (MILLWD)"),
                                    ("I", "Zone I (DUNWOD)"),
                                    ("J", "Zone J (N.Y.C.)"),
                                    ("K", "Zone K (LONGIL)"),
                                    ("PJM", "PJM"),
                                    ("ISO-NE", "ISO-NE (NPX)"),
                                    ("Ontario", "Ontario (O H)"),
                                    ("Quebec", "Quebec (H Q)"),
                                ],
                                max_length=10,
                                verbose_name="zone or control area",
                            ),
                        ),
                        (
                            "price_per_mwh",
                            core.fields.ExactField(decimal_places=2, max_digits=15, verbose_name="LBMP ($/MWh)"),
                        ),
                        (
                            "upload",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="core.upload",
                                verbose_name="from file",
                            ),
                        ),
                    ],
                    options={
                        "verbose_name": "real-time LBMP",
                        "ordering": ["-hour", "place"],
                        "indexes": [models.Index(fields=["place", "-hour"], name="lbmps_of_a_place")],
                        "constraints": [
                            models.UniqueConstraint(fields=("hour", "place"), name="one_lbmp_per_hour_and_place")
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="LossFactor",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "transmission_owner",
                            models.ForeignKey(
                                limit_choices_to={"is_transmission_owner": True},
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="core.participant",
                                verbose_name="Transmission Owner",
                            ),
                        ),
                        (
                            "voltage_level",
                            models.CharField(
                                choices=[
                                    ("transmission", "Transmission"),
                                    ("subtransmission", "Subtransmission"),
                                    ("primary", "Primary"),
                                    ("secondary", "Secondary"),
                                ],
                                max_length=20,
                            ),
                        ),
                        ("from_month", core.fields.MonthField(verbose_name="from delivery month")),
                        (
                            "factor",
                            core.fields.ExactField(
                                decimal_places=4,
                                help_text="A fraction: 0.0350 is 3.5%.",
                                max_digits=15,
                                validators=[
                                    django.core.validators.MinValueValidator(0),
                                    django.core.validators.MaxValueValidator(Decimal("0.5")),
                                ],
                            ),
                        ),
                    ],
                    options={
                        "ordering": ["from_month", "id"],
                        "constraints": [
                            models.UniqueConstraint(
                                fields=("transmission_owner", "voltage_level", "from_month"), name="one_loss_factor"
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="MonthlyPeakList",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("month", core.fields.MonthField()),
                        ("is_current", models.BooleanField(default=True, verbose_name="in force")),
                        ("hours", models.JSONField()),
                        ("working", models.JSONField(null=True)),
                        (
                            "upload",
                            models.ForeignKey(
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="core.upload",
                                verbose_name="taken from",
                            ),
                        ),
                        (
                            "gaps_acknowledged",
                            models.TextField(blank=True, verbose_name="why it was posted despite gaps"),
                        ),
                        ("posted_at", models.DateTimeField(verbose_name="posted")),
                        (
                            "posted_by",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to=settings.AUTH_USER_MODEL,
                            ),
                        ),
                    ],
                    options={
                        "verbose_name": "monthly peak-hour list",
                        "ordering": ["-month", "-id"],
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("is_current", True)),
                                fields=("month",),
                                name="one_monthly_peak_list",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="ParameterValue",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "key",
                            models.CharField(
                                choices=market.models.parameters.parameter_choices,
                                max_length=80,
                                verbose_name="parameter",
                            ),
                        ),
                        ("effective_from", models.DateField(help_text="The first delivery day to which it applies.")),
                        ("value", core.fields.ExactField(decimal_places=6, max_digits=18)),
                        (
                            "mark",
                            models.CharField(
                                choices=[("tariff", "Tariff"), ("public", "Public"), ("assumed", "Assumed")],
                                default="assumed",
                                max_length=10,
                            ),
                        ),
                        ("reason", models.TextField(help_text="Where the value comes from. Everyone can read this.")),
                        ("added_at", models.DateTimeField(default=django.utils.timezone.now, editable=False)),
                    ],
                    options={
                        "ordering": ["id"],
                    },
                ),
                migrations.CreateModel(
                    name="PeakHour",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "peak_list",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.CASCADE,
                                related_name="hours",
                                to="market.peakhourlist",
                            ),
                        ),
                        (
                            "zone",
                            models.CharField(
                                choices=[
                                    ("A", "A (WEST)"),
                                    ("B", "B (GENESE)"),
                                    ("C", "C (CENTRL)"),
                                    ("D", "D (NORTH)"),
                                    ("E", "E (MHK VL)"),
                                    ("F", "F (CAPITL)"),
                                    ("G", "G (HUD VL)"),
                                    ("H", "H (MILLWD)"),
                                    ("I", "I (DUNWOD)"),
                                    ("J", "J (N.Y.C.)"),
                                    ("K", "K (LONGIL)"),
                                ],
                                max_length=1,
                            ),
                        ),
                        ("rank", models.PositiveSmallIntegerField()),
                        ("hour", models.DateTimeField(verbose_name="hour beginning")),
                        (
                            "nyca_load_mw",
                            core.fields.ExactField(
                                decimal_places=3, max_digits=15, null=True, verbose_name="NYCA load (MW)"
                            ),
                        ),
                    ],
                    options={
                        "ordering": ["zone", "rank"],
                        "constraints": [
                            models.UniqueConstraint(
                                fields=("peak_list", "zone", "rank"), name="one_peak_hour_per_rank"
                            ),
                            models.UniqueConstraint(
                                fields=("peak_list", "zone", "hour"), name="one_rank_per_peak_hour"
                            ),
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="PeakHourList",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("period_start", core.fields.MonthField(verbose_name="first month of the load's period")),
                        (
                            "status",
                            models.CharField(
                                choices=[("draft", "Draft"), ("posted", "Posted"), ("superseded", "Superseded")],
                                default="draft",
                                max_length=12,
                            ),
                        ),
                        (
                            "upload",
                            models.ForeignKey(
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="core.upload",
                                verbose_name="taken from",
                            ),
                        ),
                        ("working", models.JSONField(null=True)),
                        ("gaps", models.JSONField(default=list)),
                        (
                            "gaps_acknowledged",
                            models.TextField(blank=True, verbose_name="why it was posted despite gaps"),
                        ),
                        ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                        ("posted_at", models.DateTimeField(null=True)),
                        (
                            "posted_by",
                            models.ForeignKey(
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to=settings.AUTH_USER_MODEL,
                            ),
                        ),
                    ],
                    options={
                        "verbose_name": "peak-hour list",
                        "ordering": ["-period_start", "-id"],
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("status", "superseded"), _negated=True),
                                fields=("period_start", "status"),
                                name="one_live_peak_list",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="SpotPrice",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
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
                            "price_per_kw_month",
                            core.fields.ExactField(
                                decimal_places=2,
                                max_digits=15,
                                validators=[django.core.validators.MinValueValidator(0)],
                                verbose_name="price ($/kW-month)",
                            ),
                        ),
                        (
                            "origin",
                            models.CharField(
                                choices=[
                                    ("uploaded", "Uploaded by staff"),
                                    ("entered", "Entered by staff"),
                                    ("cleared", "Cleared here"),
                                ],
                                max_length=10,
                            ),
                        ),
                        (
                            "source",
                            models.CharField(
                                help_text="Where the price was posted. Anyone can read this.", max_length=255
                            ),
                        ),
                    ],
                    options={
                        "ordering": ["-month", "area"],
                        "constraints": [
                            models.UniqueConstraint(fields=("month", "area"), name="one_spot_price_per_month_and_area")
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="ZoneLoad",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("hour", models.DateTimeField(verbose_name="hour beginning")),
                        (
                            "zone",
                            models.CharField(
                                choices=[
                                    ("A", "A (WEST)"),
                                    ("B", "B (GENESE)"),
                                    ("C", "C (CENTRL)"),
                                    ("D", "D (NORTH)"),
                                    ("E", "E (MHK VL)"),
                                    ("F", "F (CAPITL)"),
                                    ("G", "G (HUD VL)"),
                                    ("H", "H (MILLWD)"),
                                    ("I", "I (DUNWOD)"),
                                    ("J", "J (N.Y.C.)"),
                                    ("K", "K (LONGIL)"),
                                ],
                                max_length=1,
                            ),
                        ),
                        ("load_mw", core.fields.ExactField(decimal_places=3, max_digits=15, verbose_name="load (MW)")),
                        (
                            "upload",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="core.upload",
                                verbose_name="from file",
                            ),
                        ),
                    ],
                    options={
                        "ordering": ["-hour", "zone"],
                        "constraints": [
                            models.UniqueConstraint(fields=("hour", "zone"), name="one_load_per_hour_and_zone")
                        ],
                    },
                ),
            ],
        ),
    ]
