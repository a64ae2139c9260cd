from decimal import Decimal

import django.core.validators
import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models

import core.fields
import core.migration_operations


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("core", "0001_initial"),
        ("market", "0001_initial"),
    ]

    operations = [
        core.migration_operations.CreateModels(
            operations=[
                migrations.CreateModel(
                    name="AclVerification",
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
                            "scr_id",
                            models.CharField(
                                help_text="As in your enrollment file.", max_length=40, verbose_name="SCR ID"
                            ),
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
                    name="CallNotice",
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
                            "call",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="notices",
                                to="enrollments.scrcall",
                            ),
                        ),
                        ("scr_count", models.PositiveIntegerField(default=0, verbose_name="SCRs called")),
                        (
                            "required_count",
                            models.PositiveIntegerField(null=True, verbose_name="SCRs that must respond"),
                        ),
                        (
                            "advance_receipt",
                            models.ForeignKey(
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="core.filing",
                                verbose_name="advance notice acknowledged",
                            ),
                        ),
                        (
                            "receipt",
                            models.ForeignKey(
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="core.filing",
                                verbose_name="call acknowledged",
                            ),
                        ),
                    ],
                    options={
                        "verbose_name": "notice of an event or test",
                        "verbose_name_plural": "notices of events and tests",
                        "ordering": ["-call__start", "-id"],
                        "constraints": [
                            models.UniqueConstraint(fields=("call", "participant"), name="one_notice_per_rip")
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="CallSettlement",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "call",
                            models.OneToOneField(
                                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="enrollments.scrcall"
                            ),
                        ),
                        (
                            "state",
                            models.CharField(
                                choices=[("settled", "Settled"), ("waiting", "Waiting for a price")], max_length=10
                            ),
                        ),
                        ("outcome", models.TextField()),
                        ("run_at", models.DateTimeField(verbose_name="last run")),
                        ("basis", models.JSONField(default=dict)),
                    ],
                    options={
                        "verbose_name": "SCR call settlement",
                        "ordering": ["-id"],
                    },
                ),
                migrations.CreateModel(
                    name="CalledScr",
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
                            "call",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="scrs",
                                to="enrollments.scrcall",
                            ),
                        ),
                        ("account_key", models.CharField(max_length=120)),
                        ("scr_id", models.CharField(max_length=40, verbose_name="SCR ID")),
                        ("name", models.CharField(max_length=200)),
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
                        ("by_generator", models.BooleanField(verbose_name="measured by generator output")),
                        ("required", models.BooleanField(null=True, verbose_name="must respond")),
                        ("excuse", models.CharField(blank=True, max_length=200, verbose_name="why not")),
                        ("permit_limited", models.BooleanField(default=False, verbose_name="limited by a permit")),
                    ],
                    options={
                        "verbose_name": "called SCR",
                        "ordering": ["id"],
                        "constraints": [
                            models.UniqueConstraint(fields=("call", "account_key"), name="one_listing_per_call")
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="ChangeOfLoad",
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
                            "scr_id",
                            models.CharField(
                                help_text="As in your enrollment file.", max_length=40, verbose_name="SCR ID"
                            ),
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
                            "acl_kw",
                            core.fields.ExactField(
                                decimal_places=1,
                                max_digits=15,
                                validators=[django.core.validators.MinValueValidator(0)],
                                verbose_name="enrolled ACL (kW)",
                            ),
                        ),
                        ("last_day", models.DateField(help_text="The last day of the lower load, as now expected.")),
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
                            "scr_id",
                            models.CharField(
                                help_text="As in your enrollment file.", max_length=40, verbose_name="SCR ID"
                            ),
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
                    name="Draft",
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
                        (
                            "created_by",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to=settings.AUTH_USER_MODEL,
                            ),
                        ),
                        ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                        (
                            "upload",
                            models.OneToOneField(
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="core.upload",
                            ),
                        ),
                        (
                            "job",
                            models.ForeignKey(
                                null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.job"
                            ),
                        ),
                        ("replaces_account_key", models.CharField(blank=True, max_length=120)),
                        (
                            "peak_list",
                            models.ForeignKey(
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="market.peakhourlist",
                            ),
                        ),
                        ("parameters", models.JSONField(default=list)),
                        ("basis", models.CharField(blank=True, max_length=64)),
                        ("counts", models.JSONField(default=dict)),
                        ("notes", models.JSONField(default=list)),
                        (
                            "filing",
                            models.OneToOneField(
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="core.filing",
                            ),
                        ),
                    ],
                    options={
                        "ordering": ["-id"],
                    },
                ),
                migrations.CreateModel(
                    name="DurationFactor",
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
                        ("account", models.CharField(max_length=40, verbose_name="utility account")),
                        (
                            "from_month",
                            core.fields.MonthField(
                                help_text="It applies to enrollments checked from now on.",
                                verbose_name="from delivery month",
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
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "line",
                            models.OneToOneField(on_delete=django.db.models.deletion.PROTECT, to="enrollments.line"),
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
                                db_index=False,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="core.participant",
                                verbose_name="RIP",
                            ),
                        ),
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
                        ("reviewed_at", models.DateTimeField(null=True)),
                        ("reason", models.TextField(blank=True)),
                    ],
                    options={
                        "verbose_name": "SCR enrollment",
                        "ordering": ["id"],
                        "indexes": [
                            models.Index(
                                fields=["participant", "month", "status"], name="enrollments_partici_e29da3_idx"
                            )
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
                    name="Line",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "draft",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="lines",
                                to="enrollments.draft",
                            ),
                        ),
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
                                decimal_places=2,
                                max_digits=15,
                                null=True,
                                verbose_name="Minimum Payment Nomination ($/MWh)",
                            ),
                        ),
                        ("lse", models.CharField(blank=True, max_length=40, verbose_name="LSE")),
                        (
                            "provisional_acl_kw",
                            core.fields.ExactField(
                                blank=True,
                                decimal_places=1,
                                max_digits=15,
                                null=True,
                                verbose_name="Provisional ACL (kW)",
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
                        (
                            "meter_installed",
                            models.DateField(blank=True, null=True, verbose_name="interval meter installed"),
                        ),
                        (
                            "incremental_acl_kw",
                            core.fields.ExactField(
                                blank=True,
                                decimal_places=1,
                                max_digits=15,
                                null=True,
                                verbose_name="Incremental ACL (kW)",
                            ),
                        ),
                        ("hourly", models.TextField()),
                        (
                            "acl_kw",
                            core.fields.ExactField(decimal_places=1, max_digits=15, null=True, verbose_name="ACL (kW)"),
                        ),
                        ("hours_reported", models.PositiveSmallIntegerField(null=True)),
                        ("loss_factor", core.fields.ExactField(decimal_places=4, max_digits=15)),
                        ("performance_factor", core.fields.ExactField(decimal_places=4, max_digits=15)),
                        ("duration_factor", core.fields.ExactField(decimal_places=4, max_digits=15)),
                        (
                            "performance_source",
                            models.CharField(
                                blank=True, max_length=12, verbose_name="source of the performance factor"
                            ),
                        ),
                        (
                            "icap_kw",
                            core.fields.ExactField(
                                decimal_places=3, max_digits=15, null=True, verbose_name="ICAP (kW)"
                            ),
                        ),
                        (
                            "ucap_kw",
                            core.fields.ExactField(
                                decimal_places=3, max_digits=15, null=True, verbose_name="UCAP (kW)"
                            ),
                        ),
                    ],
                    options={
                        "ordering": ["id"],
                    },
                ),
                migrations.CreateModel(
                    name="MeterData",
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
                        ("scr_id", models.CharField(max_length=40, verbose_name="SCR ID")),
                        (
                            "meter",
                            models.CharField(
                                choices=[("load", "Facility load"), ("generator", "Generator output")],
                                default="load",
                                max_length=10,
                            ),
                        ),
                        ("first_hour", models.DateTimeField(verbose_name="first hour beginning")),
                        (
                            "hourly_kw",
                            models.TextField(
                                help_text="One for each hour from the first, between spaces. Write - for a missing one.",
                                verbose_name="hourly readings (kW)",
                            ),
                        ),
                        ("account_key", models.CharField(max_length=120)),
                        ("last_hour", models.DateTimeField(verbose_name="last hour beginning")),
                        ("hours_read", models.PositiveIntegerField(verbose_name="hours with a reading")),
                        (
                            "highest_kw",
                            core.fields.ExactField(
                                decimal_places=3, max_digits=15, verbose_name="highest reading (kW)"
                            ),
                        ),
                    ],
                    options={
                        "verbose_name": "meter record",
                        "ordering": ["-id"],
                        "abstract": False,
                        "indexes": [models.Index(fields=["last_hour"], name="enrollments_last_ho_1858d8_idx")],
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("status__in", ["pending", "approved"])),
                                fields=("participant", "subject", "status"),
                                name="enrollments_meterdata_once",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="OperatingLimit",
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
                        ("account", models.CharField(max_length=40, verbose_name="utility account")),
                        (
                            "from_month",
                            core.fields.MonthField(
                                help_text="It applies to calls made from now on.", verbose_name="from delivery month"
                            ),
                        ),
                        (
                            "start_hours",
                            models.PositiveSmallIntegerField(
                                blank=True,
                                help_text="For a Local Generator that cannot start on the usual notice. On less, its response is voluntary.",
                                null=True,
                                validators=[
                                    django.core.validators.MinValueValidator(1),
                                    django.core.validators.MaxValueValidator(96),
                                ],
                                verbose_name="hours needed to start",
                            ),
                        ),
                        (
                            "permit_limited",
                            models.BooleanField(
                                default=False,
                                help_text="Enter its derate as a duration factor.",
                                verbose_name="limited by an environmental permit",
                            ),
                        ),
                        ("reason", models.TextField()),
                    ],
                    options={
                        "verbose_name": "SCR operating limit",
                        "ordering": ["from_month", "id"],
                        "constraints": [
                            models.UniqueConstraint(
                                fields=("transmission_owner", "account", "from_month"), name="one_operating_limit"
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="PaymentTerms",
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
                            "call",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="enrollments.scrcall"
                            ),
                        ),
                        (
                            "scr_id",
                            models.CharField(
                                blank=True,
                                help_text="Leave it empty for all your SCRs without a row of their own.",
                                max_length=40,
                                verbose_name="SCR ID",
                            ),
                        ),
                        ("weather_adjusted", models.BooleanField(verbose_name="adjust the baseline for weather")),
                        (
                            "day_ahead_kw",
                            models.CharField(
                                blank=True,
                                help_text="For energy, reserves or regulation, by hour beginning, like 14=250 15=250.",
                                max_length=500,
                                verbose_name="scheduled day-ahead (hour=kW)",
                            ),
                        ),
                        ("account_key", models.CharField(blank=True, max_length=120)),
                    ],
                    options={
                        "verbose_name": "statement of payment terms",
                        "verbose_name_plural": "statements of payment terms",
                        "ordering": ["-id"],
                        "abstract": False,
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("status__in", ["pending", "approved"])),
                                fields=("participant", "subject", "status"),
                                name="enrollments_paymentterms_once",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="PerformanceFactor",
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
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="core.participant",
                                verbose_name="RIP",
                            ),
                        ),
                        ("period_start", core.fields.MonthField(verbose_name="for the period beginning")),
                        (
                            "level",
                            models.CharField(
                                choices=[
                                    ("program", "Program"),
                                    ("rip", "RIP"),
                                    ("aggregation", "Aggregation, as it was called"),
                                    ("enrolled", "Aggregation, as enrolled for a month"),
                                    ("scr", "SCR"),
                                ],
                                max_length=12,
                            ),
                        ),
                        ("key", models.CharField(max_length=120)),
                        ("name", models.CharField(max_length=250)),
                        (
                            "factor",
                            core.fields.ExactField(decimal_places=4, max_digits=15, verbose_name="performance factor"),
                        ),
                        ("working", models.JSONField()),
                        ("basis", models.JSONField(null=True)),
                    ],
                    options={
                        "verbose_name": "SCR performance factor",
                        "ordering": ["-period_start", "level", "name", "id"],
                        "constraints": [
                            models.UniqueConstraint(
                                fields=("period_start", "level", "key"), name="one_performance_factor"
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="Response",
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
                            "call",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="responses",
                                to="enrollments.scrcall",
                            ),
                        ),
                        ("scr_id", models.CharField(max_length=40, verbose_name="SCR ID")),
                        (
                            "load_kw",
                            models.CharField(
                                blank=True,
                                help_text="For an SCR that curtails load. On the form, give each hour in order: 610; 580.5; 575; 590.",
                                max_length=500,
                                verbose_name="metered load (kW)",
                            ),
                        ),
                        (
                            "output_kw",
                            models.CharField(
                                blank=True,
                                help_text="For an SCR that responds with a Local Generator alone, hour by hour in the same way.",
                                max_length=500,
                                verbose_name="generator output (kW)",
                            ),
                        ),
                        ("account_key", models.CharField(max_length=120)),
                    ],
                    options={
                        "verbose_name": "SCR response",
                        "ordering": ["-id"],
                        "abstract": False,
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("status__in", ["pending", "approved"])),
                                fields=("participant", "subject", "status"),
                                name="enrollments_response_once",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="ScrCall",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("code", models.CharField(max_length=20, unique=True, verbose_name="call")),
                        ("kind", models.CharField(choices=[("event", "Event"), ("test", "Test")], max_length=10)),
                        (
                            "cause",
                            models.CharField(
                                choices=[
                                    ("reserve-shortage", "Forecast reserve shortage"),
                                    ("major-emergency", "Major Emergency State"),
                                    ("load-relief", "Load relief for a Transmission Owner"),
                                    ("local-reliability", "Local Reliability Rule, for a Transmission Owner"),
                                    ("first-test", "First performance test"),
                                    ("second-test", "Second performance test"),
                                ],
                                max_length=20,
                            ),
                        ),
                        ("zones", models.CharField(max_length=40)),
                        (
                            "part",
                            models.TextField(
                                blank=True,
                                help_text="Leave it empty to call whole zones. For part of one zone, write on each line a RIP's code, a slash and an aggregation or SCR ID, such as ACME/CITY-1.",
                                verbose_name="only these",
                            ),
                        ),
                        ("start", models.DateTimeField(help_text="On the hour.")),
                        ("end", models.DateTimeField(help_text="On the hour, by midnight of the same day.")),
                        (
                            "advised_at",
                            models.DateTimeField(blank=True, null=True, verbose_name="advance notice given"),
                        ),
                        ("called_at", models.DateTimeField(null=True, verbose_name="notice to operate given")),
                        (
                            "state",
                            models.CharField(
                                choices=[
                                    ("advised", "Advance notice"),
                                    ("called", "Called"),
                                    ("cancelled", "Cancelled"),
                                ],
                                default="advised",
                                max_length=10,
                            ),
                        ),
                        ("mandatory", models.BooleanField(null=True)),
                        ("data_due_at", models.DateTimeField(null=True, verbose_name="response data due")),
                        ("reason", models.TextField(blank=True, verbose_name="why it was cancelled")),
                        ("working", models.JSONField(null=True)),
                        ("excluded_zones", models.CharField(blank=True, max_length=11)),
                    ],
                    options={
                        "verbose_name": "SCR event or test",
                        "verbose_name_plural": "SCR events and tests",
                        "ordering": ["-start", "-id"],
                    },
                ),
                migrations.CreateModel(
                    name="ScrPayment",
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
                            "call",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="enrollments.scrcall"
                            ),
                        ),
                        (
                            "enrollment",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="enrollments.enrollment",
                            ),
                        ),
                        ("account_key", models.CharField(max_length=120)),
                        ("scr_id", models.CharField(max_length=40, verbose_name="SCR ID")),
                        ("month", core.fields.MonthField()),
                        (
                            "state",
                            models.CharField(
                                choices=[
                                    ("settled", "Settled"),
                                    ("unreported", "No response data"),
                                    ("unmetered", "Meter data missing"),
                                    ("late", "Data came late"),
                                    ("no-baseline", "No baseline"),
                                ],
                                max_length=12,
                            ),
                        ),
                        ("missing", models.TextField(blank=True, verbose_name="what is missing")),
                        (
                            "paid_mwh",
                            core.fields.ExactField(
                                decimal_places=6,
                                max_digits=15,
                                validators=[django.core.validators.MinValueValidator(0)],
                                verbose_name="paid reduction (MWh)",
                            ),
                        ),
                        (
                            "energy_usd",
                            core.fields.ExactField(decimal_places=2, max_digits=15, verbose_name="energy payment ($)"),
                        ),
                        (
                            "guarantee_usd",
                            core.fields.ExactField(decimal_places=2, max_digits=15, verbose_name="guarantee ($)"),
                        ),
                        ("exact", models.TextField()),
                        ("inputs", models.TextField()),
                        (
                            "recovery",
                            models.CharField(
                                blank=True,
                                choices=[
                                    ("voided", "Voided as an error"),
                                    ("recovered", "Recovered for want of verification"),
                                ],
                                max_length=10,
                            ),
                        ),
                        ("reason", models.TextField(blank=True, verbose_name="staff's reason")),
                    ],
                    options={
                        "verbose_name": "SCR energy payment",
                        "ordering": ["-month", "-call_id", "scr_id", "id"],
                        "constraints": [
                            models.UniqueConstraint(fields=("call", "account_key"), name="one_payment_per_call")
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="ScrTestDuty",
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
                        ("period_start", core.fields.MonthField(verbose_name="period beginning")),
                        ("account_key", models.CharField(max_length=120)),
                        ("scr_id", models.CharField(max_length=40, verbose_name="SCR ID")),
                        ("name", models.CharField(max_length=200)),
                        ("zone", models.CharField(max_length=1)),
                        (
                            "first_test",
                            models.CharField(
                                choices=[("owed", "Owed"), ("called", "Called"), ("not-required", "Not required")],
                                max_length=12,
                            ),
                        ),
                        (
                            "second_test",
                            models.CharField(
                                choices=[("owed", "Owed"), ("called", "Called"), ("not-required", "Not required")],
                                max_length=12,
                            ),
                        ),
                        ("explanation", models.TextField(verbose_name="why")),
                    ],
                    options={
                        "verbose_name": "SCR test obligation",
                        "ordering": ["-period_start", "participant_id", "scr_id"],
                        "constraints": [
                            models.UniqueConstraint(fields=("period_start", "account_key"), name="one_test_duty")
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="SuspectedChange",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "scr_id",
                            models.CharField(
                                help_text="As in your enrollment file.", max_length=40, verbose_name="SCR ID"
                            ),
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
                            "participant",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="core.participant",
                                verbose_name="RIP",
                            ),
                        ),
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
                        ("is_determined", models.BooleanField(default=False, verbose_name="determined since")),
                    ],
                    options={
                        "verbose_name": "possible unreported change",
                        "ordering": ["-month", "participant_id", "scr_id", "-id"],
                        "abstract": False,
                    },
                ),
                migrations.CreateModel(
                    name="UnreportedChange",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "scr_id",
                            models.CharField(
                                help_text="As in your enrollment file.", max_length=40, verbose_name="SCR ID"
                            ),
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
                            "participant",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="core.participant",
                                verbose_name="RIP",
                            ),
                        ),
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
                        (
                            "determined_by",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to=settings.AUTH_USER_MODEL,
                            ),
                        ),
                        ("in_force", models.BooleanField(default=True)),
                        ("why_ended", models.TextField(blank=True, verbose_name="why it no longer stands")),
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
            ],
        ),
    ]
