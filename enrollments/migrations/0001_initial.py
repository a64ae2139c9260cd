from decimal import Decimal

import django.core.validators
import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models

import core.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("core", "0001_initial"),
        ("market", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Draft",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("month", core.fields.MonthField()),
                (
                    "source",
                    models.CharField(
                        choices=[
                            ("upload", "Uploaded file"),
                            ("carried", "Carried forward"),
                            ("entry", "Entered directly"),
                        ],
                        max_length=10,
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("checking", "Checking"),
                            ("ready", "Ready"),
                            ("submitted", "Submitted"),
                            ("discarded", "Discarded"),
                        ],
                        default="checking",
                        max_length=10,
                    ),
                ),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("replaces_account_key", models.CharField(blank=True, max_length=120)),
                ("parameters", models.JSONField(default=list)),
                ("basis", models.CharField(blank=True, max_length=64)),
                ("counts", models.JSONField(default=dict)),
                ("notes", models.JSONField(default=list)),
                (
                    "created_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
                    ),
                ),
                (
                    "filing",
                    models.OneToOneField(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.filing"
                    ),
                ),
                (
                    "job",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.job"
                    ),
                ),
                (
                    "participant",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.participant"
                    ),
                ),
                (
                    "peak_list",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.peakhourlist",
                    ),
                ),
                (
                    "upload",
                    models.OneToOneField(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.upload"
                    ),
                ),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="Line",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("row", models.IntegerField(null=True)),
                (
                    "outcome",
                    models.CharField(
                        choices=[
                            ("new", "New"),
                            ("changed", "Changed"),
                            ("unchanged", "Unchanged"),
                            ("error", "Has errors"),
                            ("dropped", "Dropped"),
                        ],
                        max_length=10,
                        verbose_name="against last month",
                    ),
                ),
                ("changes", models.TextField(blank=True)),
                ("fingerprint", models.CharField(max_length=32)),
                ("account_key", models.CharField(max_length=120)),
                ("scr_id", models.CharField(max_length=40, verbose_name="SCR ID")),
                ("name", models.CharField(max_length=200)),
                ("address", models.CharField(blank=True, max_length=300)),
                ("account", models.CharField(max_length=40, verbose_name="utility account")),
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
                ("transmission_owner", models.CharField(max_length=40, verbose_name="Transmission Owner")),
                (
                    "voltage_level",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("transmission", "Transmission"),
                            ("subtransmission", "Subtransmission"),
                            ("primary", "Primary"),
                            ("secondary", "Secondary"),
                        ],
                        max_length=20,
                    ),
                ),
                (
                    "response_type",
                    models.CharField(
                        choices=[
                            ("load", "Load curtailment"),
                            ("generator", "Local Generator"),
                            ("both", "Load and generator"),
                        ],
                        max_length=10,
                    ),
                ),
                ("generator_type", models.CharField(blank=True, max_length=100)),
                (
                    "generator_nameplate_kw",
                    core.fields.ExactField(
                        decimal_places=3, max_digits=15, null=True, verbose_name="generator nameplate (kW)"
                    ),
                ),
                (
                    "generator_peak_output_kw",
                    core.fields.ExactField(
                        decimal_places=3,
                        max_digits=15,
                        null=True,
                        verbose_name="generator output at the system peak (kW)",
                    ),
                ),
                ("aggregation", models.CharField(max_length=40)),
                (
                    "declared_kw",
                    core.fields.ExactField(
                        decimal_places=3, max_digits=15, null=True, verbose_name="declared value (kW)"
                    ),
                ),
                (
                    "edrp_kw",
                    core.fields.ExactField(
                        decimal_places=3, max_digits=15, null=True, verbose_name="committed to EDRP (kW)"
                    ),
                ),
                (
                    "minimum_payment_nomination",
                    core.fields.ExactField(
                        decimal_places=2, max_digits=15, null=True, verbose_name="Minimum Payment Nomination ($/MWh)"
                    ),
                ),
                ("lse", models.CharField(blank=True, max_length=40, verbose_name="LSE")),
                (
                    "provisional_acl_kw",
                    core.fields.ExactField(
                        blank=True, decimal_places=1, max_digits=15, null=True, verbose_name="Provisional ACL (kW)"
                    ),
                ),
                (
                    "provisional_reason",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("new", "Never enrolled in this season"),
                            ("few-hours", "Too few metered peak hours a year ago"),
                            ("no-data", "Another RIP's SCR, whose meter data cannot be obtained"),
                        ],
                        max_length=10,
                        verbose_name="why provisional",
                    ),
                ),
                ("meter_installed", models.DateField(blank=True, null=True, verbose_name="interval meter installed")),
                (
                    "incremental_acl_kw",
                    core.fields.ExactField(
                        blank=True, decimal_places=1, max_digits=15, null=True, verbose_name="Incremental ACL (kW)"
                    ),
                ),
                ("hourly", models.TextField()),
                ("acl_kw", core.fields.ExactField(decimal_places=1, max_digits=15, null=True, verbose_name="ACL (kW)")),
                ("hours_reported", models.PositiveSmallIntegerField(null=True)),
                ("loss_factor", core.fields.ExactField(decimal_places=4, max_digits=15)),
                ("performance_factor", core.fields.ExactField(decimal_places=4, max_digits=15)),
                ("duration_factor", core.fields.ExactField(decimal_places=4, max_digits=15)),
                (
                    "icap_kw",
                    core.fields.ExactField(decimal_places=3, max_digits=15, null=True, verbose_name="ICAP (kW)"),
                ),
                (
                    "ucap_kw",
                    core.fields.ExactField(decimal_places=3, max_digits=15, null=True, verbose_name="UCAP (kW)"),
                ),
                (
                    "draft",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="lines", to="enrollments.draft"
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="SuspectedChange",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "scr_id",
                    models.CharField(help_text="As in your enrollment file.", max_length=40, verbose_name="SCR ID"),
                ),
                ("account_key", models.CharField(max_length=120)),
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
                ("working", models.JSONField(null=True)),
                ("month", core.fields.MonthField()),
                (
                    "acl_kw",
                    core.fields.ExactField(
                        decimal_places=1,
                        max_digits=15,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="enrolled ACL (kW)",
                    ),
                ),
                (
                    "highest_load_kw",
                    core.fields.ExactField(
                        decimal_places=3,
                        max_digits=15,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="highest hourly load (kW)",
                    ),
                ),
                ("hours_seen", models.PositiveSmallIntegerField()),
                (
                    "participant",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.participant",
                        verbose_name="RIP",
                    ),
                ),
            ],
            options={
                "verbose_name": "possible unreported change",
                "ordering": ["-month", "participant_id", "scr_id", "-id"],
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="AclVerification",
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
                    "scr_id",
                    models.CharField(help_text="As in your enrollment file.", max_length=40, verbose_name="SCR ID"),
                ),
                ("account_key", models.CharField(max_length=120)),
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
                ("working", models.JSONField(null=True)),
                (
                    "month",
                    core.fields.MonthField(
                        help_text="For a Provisional ACL, the first month of the Capability Period."
                    ),
                ),
                (
                    "loads",
                    models.TextField(
                        help_text="A line for each peak hour, such as '2027-07-06 16:00, 912.5'. After the metered kW may follow the TO reduction, the DADRP reduction and the DSASP baseline. Use no thousands separators.",
                        verbose_name="hourly loads",
                    ),
                ),
                (
                    "basis",
                    models.CharField(
                        choices=[("provisional", "Provisional ACL"), ("incremental", "Incremental ACL")],
                        max_length=12,
                        verbose_name="verifies",
                    ),
                ),
                (
                    "acl_kw",
                    core.fields.ExactField(
                        decimal_places=1,
                        max_digits=15,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="ACL from these loads (kW)",
                    ),
                ),
                ("hours_reported", models.PositiveSmallIntegerField()),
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
                "verbose_name": "ACL verification",
                "ordering": ["-id"],
                "abstract": False,
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("status__in", ["pending", "approved"])),
                        fields=("participant", "subject", "status"),
                        name="enrollments_aclverification_once",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="ChangeOfLoad",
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
                    "scr_id",
                    models.CharField(help_text="As in your enrollment file.", max_length=40, verbose_name="SCR ID"),
                ),
                ("account_key", models.CharField(max_length=120)),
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
                ("working", models.JSONField(null=True)),
                ("first_day", models.DateField(help_text="The first day of the lower load.")),
                (
                    "reduction_kw",
                    core.fields.ExactField(
                        decimal_places=1,
                        help_text="Against the enrolled ACL.",
                        max_digits=15,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="fall in load (kW)",
                    ),
                ),
                ("cause", models.TextField(help_text="What changed at the site.")),
                (
                    "acl_kw",
                    core.fields.ExactField(
                        decimal_places=1,
                        max_digits=15,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="enrolled ACL (kW)",
                    ),
                ),
                ("last_day", models.DateField(help_text="The last day of the lower load, as now expected.")),
                (
                    "evidence",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.upload",
                        verbose_name="evidence",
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
                "verbose_name": "Change of Load",
                "verbose_name_plural": "Changes of Load",
                "ordering": ["-id"],
                "abstract": False,
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("status__in", ["pending", "approved"])),
                        fields=("participant", "subject", "status"),
                        name="enrollments_changeofload_once",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="ChangeOfStatus",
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
                    "scr_id",
                    models.CharField(help_text="As in your enrollment file.", max_length=40, verbose_name="SCR ID"),
                ),
                ("account_key", models.CharField(max_length=120)),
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
                ("working", models.JSONField(null=True)),
                ("first_day", models.DateField(help_text="The first day of the lower load.")),
                (
                    "reduction_kw",
                    core.fields.ExactField(
                        decimal_places=1,
                        help_text="Against the enrolled ACL.",
                        max_digits=15,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="fall in load (kW)",
                    ),
                ),
                ("cause", models.TextField(help_text="What changed at the site.")),
                (
                    "acl_kw",
                    core.fields.ExactField(
                        decimal_places=1,
                        max_digits=15,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="enrolled ACL (kW)",
                    ),
                ),
                (
                    "last_day",
                    models.DateField(blank=True, help_text="Leave it blank if no end is in sight.", null=True),
                ),
                ("was_approved", models.BooleanField(default=False)),
                (
                    "evidence",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.upload",
                        verbose_name="evidence",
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
                "verbose_name": "Change of Status",
                "verbose_name_plural": "Changes of Status",
                "ordering": ["-id"],
                "abstract": False,
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("status__in", ["pending", "approved"])),
                        fields=("participant", "subject", "status"),
                        name="enrollments_changeofstatus_once",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="DurationFactor",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("account", models.CharField(max_length=40, verbose_name="utility account")),
                (
                    "from_month",
                    core.fields.MonthField(
                        help_text="It applies to enrollments checked from now on.", verbose_name="from delivery month"
                    ),
                ),
                (
                    "factor",
                    core.fields.ExactField(
                        decimal_places=4,
                        max_digits=15,
                        validators=[
                            django.core.validators.MinValueValidator(Decimal("0")),
                            django.core.validators.MaxValueValidator(Decimal("1")),
                        ],
                    ),
                ),
                ("reason", models.TextField()),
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
            ],
            options={
                "ordering": ["from_month", "id"],
                "constraints": [
                    models.UniqueConstraint(
                        fields=("transmission_owner", "account", "from_month"), name="one_duration_factor"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Enrollment",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("month", core.fields.MonthField()),
                ("account_key", models.CharField(max_length=120)),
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
                ("reviewed_at", models.DateTimeField(null=True)),
                ("reason", models.TextField(blank=True)),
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
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.participant",
                        verbose_name="RIP",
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
                ("line", models.OneToOneField(on_delete=django.db.models.deletion.PROTECT, to="enrollments.line")),
            ],
            options={
                "verbose_name": "SCR enrollment",
                "ordering": ["id"],
                "indexes": [
                    models.Index(fields=["participant", "month", "status"], name="enrollments_partici_e29da3_idx")
                ],
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("status__in", ["pending", "approved"])),
                        fields=("month", "account_key", "status"),
                        name="one_enrollment_per_account",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="UnreportedChange",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "scr_id",
                    models.CharField(help_text="As in your enrollment file.", max_length=40, verbose_name="SCR ID"),
                ),
                ("account_key", models.CharField(max_length=120)),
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
                ("working", models.JSONField(null=True)),
                ("month", core.fields.MonthField()),
                (
                    "acl_kw",
                    core.fields.ExactField(
                        decimal_places=1,
                        max_digits=15,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="enrolled ACL (kW)",
                    ),
                ),
                (
                    "highest_load_kw",
                    core.fields.ExactField(
                        decimal_places=3,
                        max_digits=15,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="highest hourly load (kW)",
                    ),
                ),
                ("grounds", models.TextField(help_text="The RIP reads this.")),
                ("determined_at", models.DateTimeField(verbose_name="determined")),
                ("in_force", models.BooleanField(default=True)),
                ("why_ended", models.TextField(blank=True, verbose_name="why it no longer stands")),
                (
                    "determined_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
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
            ],
            options={
                "verbose_name": "unreported Change of Status",
                "verbose_name_plural": "unreported Changes of Status",
                "ordering": ["-month", "participant_id", "scr_id", "-id"],
                "abstract": False,
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("in_force", True)),
                        fields=("month", "account_key"),
                        name="one_unreported_change",
                    )
                ],
            },
        ),
    ]
