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
                    name="Allocation",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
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
                    name="AreaFactors",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "effective_from",
                            core.fields.MonthField(help_text="They last to the end of this month's Capability Period."),
                        ),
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
                            "ucap_to_icap_ratio",
                            core.fields.ExactField(
                                blank=True,
                                decimal_places=4,
                                help_text="Blank to take it from the portal's resources.",
                                max_digits=15,
                                null=True,
                                validators=[
                                    django.core.validators.MinValueValidator(0),
                                    django.core.validators.MaxValueValidator(1),
                                ],
                                verbose_name="UCAP-to-ICAP ratio",
                            ),
                        ),
                        (
                            "transmission_limit_mw",
                            core.fields.ExactField(
                                blank=True,
                                decimal_places=1,
                                help_text="With the next two, for a Locality's security floor.",
                                max_digits=15,
                                null=True,
                                validators=[django.core.validators.MinValueValidator(0)],
                                verbose_name="transmission limit (MW)",
                            ),
                        ),
                        (
                            "derating_factor",
                            core.fields.ExactField(
                                blank=True,
                                decimal_places=4,
                                max_digits=15,
                                null=True,
                                validators=[
                                    django.core.validators.MinValueValidator(0),
                                    django.core.validators.MaxValueValidator(1),
                                ],
                                verbose_name="derating factor",
                            ),
                        ),
                        (
                            "scr_mw",
                            core.fields.ExactField(
                                blank=True,
                                decimal_places=1,
                                max_digits=15,
                                null=True,
                                validators=[django.core.validators.MinValueValidator(0)],
                                verbose_name="SCRs (MW)",
                            ),
                        ),
                        (
                            "source",
                            models.CharField(help_text="The study or report. Anyone can read this.", max_length=255),
                        ),
                    ],
                    options={
                        "verbose_name": "requirement factors",
                        "verbose_name_plural": "requirement factors",
                        "ordering": ["-effective_from", "area"],
                        "constraints": [
                            models.UniqueConstraint(fields=("effective_from", "area"), name="one_set_of_area_factors")
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="ExchangeFactor",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "capability_year",
                            models.PositiveSmallIntegerField(
                                help_text="The year of its 1 May.",
                                validators=[
                                    django.core.validators.MinValueValidator(1999),
                                    django.core.validators.MaxValueValidator(2150),
                                ],
                                verbose_name="Capability Year",
                            ),
                        ),
                        (
                            "locality",
                            models.CharField(
                                choices=[("G-J", "G-J Locality"), ("NYC", "New York City"), ("LI", "Long Island")],
                                max_length=4,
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
                                verbose_name="External Control Area",
                            ),
                        ),
                        (
                            "export_shift_factor",
                            core.fields.ExactField(
                                decimal_places=4,
                                max_digits=15,
                                validators=[
                                    django.core.validators.MinValueValidator(0),
                                    django.core.validators.MaxValueValidator(1),
                                ],
                                verbose_name="shift factor of the export",
                            ),
                        ),
                        (
                            "import_shift_factor",
                            core.fields.ExactField(
                                decimal_places=4,
                                max_digits=15,
                                validators=[
                                    django.core.validators.MinValueValidator(0),
                                    django.core.validators.MaxValueValidator(1),
                                ],
                                verbose_name="shift factor from Rest of State",
                            ),
                        ),
                        (
                            "factor",
                            core.fields.ExactField(
                                decimal_places=4,
                                max_digits=15,
                                validators=[django.core.validators.MinValueValidator(0)],
                                verbose_name="Locality Exchange Factor",
                            ),
                        ),
                        (
                            "source",
                            models.CharField(help_text="The study or report. Anyone can read this.", max_length=255),
                        ),
                    ],
                    options={
                        "verbose_name": "Locality Exchange Factor",
                        "ordering": ["-capability_year", "locality", "control_area"],
                        "constraints": [
                            models.UniqueConstraint(
                                fields=("capability_year", "locality", "control_area"), name="one_exchange_factor"
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="ExportNotice",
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
                                verbose_name="External Control Area",
                            ),
                        ),
                        ("month", core.fields.MonthField()),
                        (
                            "notice_mw",
                            core.fields.ExactField(
                                decimal_places=1,
                                max_digits=15,
                                validators=[
                                    django.core.validators.MinValueValidator(0),
                                    django.core.validators.MaxValueValidator(100000),
                                ],
                                verbose_name="ICAP to be exported (MW)",
                            ),
                        ),
                    ],
                    options={
                        "verbose_name": "locational export notice",
                        "ordering": ["-id"],
                        "abstract": False,
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("status__in", ["pending", "approved"])),
                                fields=("participant", "subject", "status"),
                                name="obligations_exportnotice_once",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="Forecast",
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
                            "standing",
                            models.CharField(
                                choices=[
                                    ("filed", "As filed"),
                                    ("verified", "Verified"),
                                    ("substituted", "Substituted by staff"),
                                    ("disputed", "Disputed"),
                                    ("resolved", "Resolved by staff"),
                                ],
                                default="filed",
                                max_length=12,
                            ),
                        ),
                        ("dispute", models.TextField(blank=True, verbose_name="grounds of dispute")),
                        ("disputed_at", models.DateTimeField(null=True, verbose_name="disputed")),
                        ("finding", models.TextField(blank=True, verbose_name="staff's finding")),
                        (
                            "found_mw",
                            core.fields.ExactField(
                                blank=True,
                                decimal_places=3,
                                help_text="Leave it blank to keep the figure in force.",
                                max_digits=15,
                                null=True,
                                validators=[
                                    django.core.validators.MinValueValidator(0),
                                    django.core.validators.MaxValueValidator(100000),
                                ],
                                verbose_name="load found by staff (MW)",
                            ),
                        ),
                        (
                            "capability_year",
                            models.PositiveSmallIntegerField(
                                help_text="The year of its 1 May.",
                                validators=[
                                    django.core.validators.MinValueValidator(1999),
                                    django.core.validators.MaxValueValidator(2150),
                                ],
                                verbose_name="Capability Year",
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
                                ],
                                max_length=3,
                            ),
                        ),
                        (
                            "adjusted_load_mw",
                            core.fields.ExactField(
                                decimal_places=3,
                                help_text="In last summer's NYCA peak hour, without Local Generator output.",
                                max_digits=15,
                                validators=[
                                    django.core.validators.MinValueValidator(0),
                                    django.core.validators.MaxValueValidator(100000),
                                ],
                                verbose_name="Adjusted Actual Load (MW)",
                            ),
                        ),
                        (
                            "not_weather_adjusted",
                            models.BooleanField(
                                default=False,
                                help_text="Only a municipal utility may leave the weather adjustment to ISO staff.",
                            ),
                        ),
                        (
                            "growth_factor",
                            core.fields.ExactField(
                                decimal_places=6,
                                help_text="0.012 for 1.2%.",
                                max_digits=15,
                                validators=[
                                    django.core.validators.MinValueValidator(Decimal("-0.5")),
                                    django.core.validators.MaxValueValidator(Decimal("0.5")),
                                ],
                                verbose_name="regional load growth factor",
                            ),
                        ),
                        (
                            "gj_load_mw",
                            core.fields.ExactField(
                                blank=True,
                                decimal_places=3,
                                help_text="In zones G to J, if it differs from that at the NYCA's.",
                                max_digits=15,
                                null=True,
                                validators=[
                                    django.core.validators.MinValueValidator(0),
                                    django.core.validators.MaxValueValidator(100000),
                                ],
                                verbose_name="load at the G-J peak (MW)",
                            ),
                        ),
                        (
                            "locality_load_mw",
                            core.fields.ExactField(
                                blank=True,
                                decimal_places=3,
                                help_text="If it differs from that at the NYCA's.",
                                max_digits=15,
                                null=True,
                                validators=[
                                    django.core.validators.MinValueValidator(0),
                                    django.core.validators.MaxValueValidator(100000),
                                ],
                                verbose_name="load at the NYC or LI peak (MW)",
                            ),
                        ),
                        (
                            "customers_as_of",
                            models.DateField(help_text="The LSEs' loads are for their customers of this day."),
                        ),
                        (
                            "found_growth_factor",
                            core.fields.ExactField(
                                blank=True,
                                decimal_places=6,
                                help_text="0.012 for 1.2%.",
                                max_digits=15,
                                null=True,
                                validators=[
                                    django.core.validators.MinValueValidator(Decimal("-0.5")),
                                    django.core.validators.MaxValueValidator(Decimal("0.5")),
                                ],
                                verbose_name="growth factor found by staff",
                            ),
                        ),
                    ],
                    options={
                        "verbose_name": "peak load forecast",
                        "ordering": ["-id"],
                        "abstract": False,
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("status__in", ["pending", "approved"])),
                                fields=("participant", "subject", "status"),
                                name="obligations_forecast_once",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="LoadShift",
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
                            "standing",
                            models.CharField(
                                choices=[
                                    ("filed", "As filed"),
                                    ("verified", "Verified"),
                                    ("substituted", "Substituted by staff"),
                                    ("disputed", "Disputed"),
                                    ("resolved", "Resolved by staff"),
                                ],
                                default="filed",
                                max_length=12,
                            ),
                        ),
                        ("dispute", models.TextField(blank=True, verbose_name="grounds of dispute")),
                        ("disputed_at", models.DateTimeField(null=True, verbose_name="disputed")),
                        ("finding", models.TextField(blank=True, verbose_name="staff's finding")),
                        (
                            "found_mw",
                            core.fields.ExactField(
                                blank=True,
                                decimal_places=3,
                                help_text="Leave it blank to keep the figure in force.",
                                max_digits=15,
                                null=True,
                                validators=[
                                    django.core.validators.MinValueValidator(0),
                                    django.core.validators.MaxValueValidator(100000),
                                ],
                                verbose_name="load found by staff (MW)",
                            ),
                        ),
                        (
                            "month",
                            core.fields.MonthField(
                                help_text="The delivery month whose report this belongs to.", verbose_name="report for"
                            ),
                        ),
                        (
                            "reference",
                            models.CharField(
                                blank=True, help_text="Your own, unique within the month's report.", max_length=60
                            ),
                        ),
                        (
                            "shift_date",
                            models.DateField(blank=True, help_text="The first day of the new arrangement.", null=True),
                        ),
                        (
                            "location",
                            models.CharField(
                                blank=True,
                                choices=[
                                    ("ROS", "Rest of State"),
                                    ("GHI", "Zones G, H and I"),
                                    ("NYC", "New York City"),
                                    ("LI", "Long Island"),
                                ],
                                max_length=3,
                            ),
                        ),
                        (
                            "losing_lse",
                            models.ForeignKey(
                                blank=True,
                                help_text="Blank for a customer new to the district.",
                                limit_choices_to={"is_lse": True},
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="core.participant",
                                verbose_name="losing LSE",
                            ),
                        ),
                        (
                            "gaining_lse",
                            models.ForeignKey(
                                blank=True,
                                help_text="Blank for a customer that left the district.",
                                limit_choices_to={"is_lse": True},
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="core.participant",
                                verbose_name="gaining LSE",
                            ),
                        ),
                        (
                            "load_mw",
                            core.fields.ExactField(
                                blank=True,
                                decimal_places=3,
                                help_text="Measured as in your LSE loads.",
                                max_digits=15,
                                null=True,
                                validators=[
                                    django.core.validators.MinValueValidator(0),
                                    django.core.validators.MaxValueValidator(100000),
                                ],
                                verbose_name="coincident load (MW)",
                            ),
                        ),
                        (
                            "found_date",
                            models.DateField(blank=True, null=True, verbose_name="shift date found by staff"),
                        ),
                        ("moves_from", core.fields.MonthField(null=True, verbose_name="obligation moves from")),
                        (
                            "rebate_usd",
                            core.fields.ExactField(
                                decimal_places=2,
                                default=0,
                                max_digits=15,
                                validators=[django.core.validators.MinValueValidator(0)],
                                verbose_name="rebate ($)",
                            ),
                        ),
                        (
                            "payment_usd",
                            core.fields.ExactField(
                                decimal_places=2,
                                max_digits=15,
                                null=True,
                                validators=[django.core.validators.MinValueValidator(0)],
                                verbose_name="payment ($)",
                            ),
                        ),
                        ("working", models.JSONField(default=dict)),
                    ],
                    options={
                        "verbose_name": "load shift",
                        "ordering": ["-id"],
                        "abstract": False,
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("status__in", ["pending", "approved"])),
                                fields=("participant", "subject", "status"),
                                name="obligations_loadshift_once",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="LseLoad",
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
                            "standing",
                            models.CharField(
                                choices=[
                                    ("filed", "As filed"),
                                    ("verified", "Verified"),
                                    ("substituted", "Substituted by staff"),
                                    ("disputed", "Disputed"),
                                    ("resolved", "Resolved by staff"),
                                ],
                                default="filed",
                                max_length=12,
                            ),
                        ),
                        ("dispute", models.TextField(blank=True, verbose_name="grounds of dispute")),
                        ("disputed_at", models.DateTimeField(null=True, verbose_name="disputed")),
                        ("finding", models.TextField(blank=True, verbose_name="staff's finding")),
                        (
                            "found_mw",
                            core.fields.ExactField(
                                blank=True,
                                decimal_places=3,
                                help_text="Leave it blank to keep the figure in force.",
                                max_digits=15,
                                null=True,
                                validators=[
                                    django.core.validators.MinValueValidator(0),
                                    django.core.validators.MaxValueValidator(100000),
                                ],
                                verbose_name="load found by staff (MW)",
                            ),
                        ),
                        (
                            "capability_year",
                            models.PositiveSmallIntegerField(
                                help_text="The year of its 1 May.",
                                validators=[
                                    django.core.validators.MinValueValidator(1999),
                                    django.core.validators.MaxValueValidator(2150),
                                ],
                                verbose_name="Capability Year",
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
                                ],
                                max_length=3,
                            ),
                        ),
                        (
                            "lse",
                            models.ForeignKey(
                                limit_choices_to={"is_lse": True},
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="core.participant",
                                verbose_name="LSE",
                            ),
                        ),
                        (
                            "load_mw",
                            core.fields.ExactField(
                                decimal_places=3,
                                help_text="Its customers' adjusted load in last summer's NYCA peak hour.",
                                max_digits=15,
                                validators=[
                                    django.core.validators.MinValueValidator(0),
                                    django.core.validators.MaxValueValidator(100000),
                                ],
                                verbose_name="coincident load (MW)",
                            ),
                        ),
                        (
                            "provided_on",
                            models.DateField(
                                help_text="When you gave it its assignment of customers.",
                                verbose_name="given to the LSE on",
                            ),
                        ),
                    ],
                    options={
                        "verbose_name": "LSE load",
                        "ordering": ["-id"],
                        "abstract": False,
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("status__in", ["pending", "approved"])),
                                fields=("participant", "subject", "status"),
                                name="obligations_lseload_once",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="Margin",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "capability_year",
                            models.PositiveSmallIntegerField(
                                help_text="The year of its 1 May.",
                                validators=[
                                    django.core.validators.MinValueValidator(1999),
                                    django.core.validators.MaxValueValidator(2150),
                                ],
                                verbose_name="Capability Year",
                            ),
                        ),
                        (
                            "case",
                            models.CharField(
                                blank=True, help_text="Its name, where a year has several.", max_length=60
                            ),
                        ),
                        (
                            "effective_from",
                            core.fields.MonthField(
                                blank=True, help_text="Blank for the year's May.", null=True, unique=True
                            ),
                        ),
                        (
                            "irm_pct",
                            core.fields.ExactField(
                                decimal_places=2,
                                max_digits=15,
                                validators=[
                                    django.core.validators.MinValueValidator(0),
                                    django.core.validators.MaxValueValidator(100),
                                ],
                                verbose_name="IRM (%)",
                            ),
                        ),
                        (
                            "gj_lcr_pct",
                            core.fields.ExactField(
                                blank=True,
                                decimal_places=2,
                                max_digits=15,
                                null=True,
                                validators=[
                                    django.core.validators.MinValueValidator(0),
                                    django.core.validators.MaxValueValidator(200),
                                ],
                                verbose_name="G-J LCR (%)",
                            ),
                        ),
                        (
                            "nyc_lcr_pct",
                            core.fields.ExactField(
                                decimal_places=2,
                                max_digits=15,
                                validators=[
                                    django.core.validators.MinValueValidator(0),
                                    django.core.validators.MaxValueValidator(200),
                                ],
                                verbose_name="NYC LCR (%)",
                            ),
                        ),
                        (
                            "li_lcr_pct",
                            core.fields.ExactField(
                                decimal_places=2,
                                max_digits=15,
                                validators=[
                                    django.core.validators.MinValueValidator(0),
                                    django.core.validators.MaxValueValidator(200),
                                ],
                                verbose_name="LI LCR (%)",
                            ),
                        ),
                        (
                            "source",
                            models.CharField(help_text="The study or report. Anyone can read this.", max_length=255),
                        ),
                    ],
                    options={
                        "verbose_name": "IRM and LCRs",
                        "verbose_name_plural": "IRMs and LCRs",
                        "ordering": ["-capability_year", "-id"],
                    },
                ),
                migrations.CreateModel(
                    name="Requirement",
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
                                verbose_name="LSE",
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
                    ],
                    options={
                        "verbose_name": "LSE obligation",
                        "ordering": ["-month", "id"],
                        "constraints": [
                            models.UniqueConstraint(fields=("month", "area", "participant"), name="one_share_per_lse")
                        ],
                    },
                ),
            ],
        ),
    ]
