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
        ("suppliers", "0001_initial"),
    ]

    operations = [
        core.migration_operations.CreateModels(
            operations=[
                migrations.CreateModel(
                    name="CrisAward",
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
                            "request",
                            models.OneToOneField(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="award",
                                to="imports.crisrequest",
                            ),
                        ),
                        ("first_month", core.fields.MonthField()),
                        ("last_month", core.fields.MonthField()),
                        (
                            "summer_mw",
                            core.fields.ExactField(
                                decimal_places=1,
                                max_digits=15,
                                validators=[django.core.validators.MinValueValidator(0)],
                                verbose_name="Summer award (MW)",
                            ),
                        ),
                        (
                            "winter_mw",
                            core.fields.ExactField(
                                decimal_places=1,
                                max_digits=15,
                                validators=[django.core.validators.MinValueValidator(0)],
                                verbose_name="Winter award (MW)",
                            ),
                        ),
                        ("summer_confirmation", models.CharField(blank=True, max_length=40)),
                        ("winter_confirmation", models.CharField(blank=True, max_length=40)),
                        ("terminated_from", core.fields.MonthField(null=True)),
                        ("termination_reason", models.TextField(blank=True)),
                        ("workings", models.JSONField(default=list)),
                    ],
                    options={
                        "verbose_name": "External CRIS award",
                        "ordering": ["-id"],
                    },
                ),
                migrations.CreateModel(
                    name="CrisOfferCap",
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
                            "curve_price",
                            core.fields.ExactField(
                                decimal_places=2,
                                help_text="On the NYCA curve, at all available UCAP.",
                                max_digits=15,
                                validators=[
                                    django.core.validators.MinValueValidator(0),
                                    django.core.validators.MaxValueValidator(10000),
                                ],
                                verbose_name="demand curve price ($/kW-month)",
                            ),
                        ),
                        (
                            "external_price",
                            core.fields.ExactField(
                                blank=True,
                                decimal_places=2,
                                help_text="The latest auction price in the supplying market, or else in one it can wheel to. Empty if none.",
                                max_digits=15,
                                null=True,
                                validators=[
                                    django.core.validators.MinValueValidator(0),
                                    django.core.validators.MaxValueValidator(10000),
                                ],
                                verbose_name="external price ($/kW-month)",
                            ),
                        ),
                        (
                            "reservation_cost",
                            core.fields.ExactField(
                                blank=True,
                                decimal_places=2,
                                help_text="Of transmission in that market. Needed with an external price.",
                                max_digits=15,
                                null=True,
                                validators=[
                                    django.core.validators.MinValueValidator(0),
                                    django.core.validators.MaxValueValidator(10000),
                                ],
                                verbose_name="reservation cost ($/kW-month)",
                            ),
                        ),
                        (
                            "offer_cap",
                            core.fields.ExactField(
                                decimal_places=2,
                                max_digits=15,
                                validators=[django.core.validators.MinValueValidator(0)],
                                verbose_name="offer cap ($/kW-month)",
                            ),
                        ),
                        ("working", models.JSONField()),
                        (
                            "entered_by",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to=settings.AUTH_USER_MODEL,
                            ),
                        ),
                        ("entered_at", models.DateTimeField(verbose_name="entered")),
                        ("superseded", models.BooleanField(default=False)),
                    ],
                    options={
                        "verbose_name": "External CRIS offer cap",
                        "ordering": ["-month", "-id"],
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("superseded", False)),
                                fields=("participant", "month"),
                                name="imports_one_offer_cap",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="CrisRequest",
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
                            "round",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="requests",
                                to="imports.crisround",
                            ),
                        ),
                        (
                            "commitment",
                            models.CharField(
                                choices=[
                                    ("contract", "Contract Commitment"),
                                    ("non-contract", "Non-Contract Commitment"),
                                ],
                                help_text="Offers under a Non-Contract Commitment have a monthly cap.",
                                max_length=12,
                            ),
                        ),
                        (
                            "years",
                            models.PositiveSmallIntegerField(
                                help_text="The length of the commitment.",
                                validators=[
                                    django.core.validators.MinValueValidator(1),
                                    django.core.validators.MaxValueValidator(60),
                                ],
                            ),
                        ),
                        (
                            "summer_mw",
                            core.fields.ExactField(
                                decimal_places=1,
                                max_digits=15,
                                validators=[
                                    django.core.validators.MinValueValidator(0),
                                    django.core.validators.MaxValueValidator(100000),
                                ],
                                verbose_name="Summer (MW)",
                            ),
                        ),
                        (
                            "summer_minimum_mw",
                            core.fields.ExactField(
                                decimal_places=1,
                                help_text="Below this you take nothing. 0 accepts any share.",
                                max_digits=15,
                                validators=[django.core.validators.MinValueValidator(0)],
                                verbose_name="Summer minimum (MW)",
                            ),
                        ),
                        (
                            "winter_months",
                            models.CharField(
                                blank=True,
                                help_text="If any, such as: Dec, Jan, Feb.",
                                max_length=80,
                                verbose_name="Specified Winter Months",
                            ),
                        ),
                        (
                            "winter_mw",
                            core.fields.ExactField(
                                blank=True,
                                decimal_places=1,
                                max_digits=15,
                                null=True,
                                validators=[
                                    django.core.validators.MinValueValidator(0),
                                    django.core.validators.MaxValueValidator(100000),
                                ],
                                verbose_name="Winter (MW)",
                            ),
                        ),
                        (
                            "winter_minimum_mw",
                            core.fields.ExactField(
                                blank=True,
                                decimal_places=1,
                                max_digits=15,
                                null=True,
                                validators=[django.core.validators.MinValueValidator(0)],
                                verbose_name="Winter minimum (MW)",
                            ),
                        ),
                    ],
                    options={
                        "verbose_name": "CRIS conversion request",
                        "ordering": ["-id"],
                        "abstract": False,
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("status__in", ["pending", "approved"])),
                                fields=("participant", "subject", "status"),
                                name="imports_crisrequest_once",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="CrisRound",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("code", models.CharField(max_length=80, unique=True, verbose_name="round")),
                        (
                            "interface",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="imports.interface"
                            ),
                        ),
                        (
                            "limit_mw",
                            core.fields.ExactField(
                                decimal_places=1,
                                max_digits=15,
                                validators=[
                                    django.core.validators.MinValueValidator(0),
                                    django.core.validators.MaxValueValidator(100000),
                                ],
                                verbose_name="limit (MW)",
                            ),
                        ),
                        ("deadline", models.DateTimeField()),
                        (
                            "first_month",
                            core.fields.MonthField(help_text="When the rights begin: a May or a November."),
                        ),
                        ("awarded_at", models.DateTimeField(null=True, verbose_name="awarded")),
                        ("workings", models.JSONField(default=list)),
                    ],
                    options={
                        "verbose_name": "CRIS conversion round",
                        "ordering": ["-id"],
                    },
                ),
                migrations.CreateModel(
                    name="Hold",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "kind",
                            models.CharField(
                                choices=[
                                    ("grandfathered", "Grandfathered"),
                                    ("native-load", "Native load"),
                                    ("external-cris", "External CRIS"),
                                    ("auction", "Bought at auction"),
                                ],
                                max_length=15,
                            ),
                        ),
                        (
                            "participant",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="core.participant",
                                verbose_name="holder",
                            ),
                        ),
                        (
                            "interface",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="imports.interface"
                            ),
                        ),
                        ("month", core.fields.MonthField()),
                        (
                            "mw",
                            core.fields.ExactField(
                                decimal_places=1,
                                max_digits=15,
                                validators=[
                                    django.core.validators.MinValueValidator(Decimal("0.1")),
                                    django.core.validators.MaxValueValidator(100000),
                                ],
                                verbose_name="rights (MW)",
                            ),
                        ),
                        (
                            "released_mw",
                            core.fields.ExactField(
                                decimal_places=1,
                                default=Decimal("0"),
                                max_digits=15,
                                validators=[django.core.validators.MinValueValidator(0)],
                                verbose_name="released (MW)",
                            ),
                        ),
                        (
                            "confirmation",
                            models.CharField(db_index=True, max_length=24, verbose_name="confirmation number"),
                        ),
                        (
                            "source",
                            models.CharField(help_text="The agreement or table that they come from.", max_length=300),
                        ),
                    ],
                    options={
                        "verbose_name": "standing right",
                        "ordering": ["month", "id"],
                        "constraints": [
                            models.CheckConstraint(
                                condition=models.Q(("released_mw__range", (0, models.F("mw")))),
                                name="released_within_held",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="ImportRequest",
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
                                verbose_name="requester",
                            ),
                        ),
                        (
                            "resource",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="suppliers.resource"
                            ),
                        ),
                        (
                            "interface",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="imports.interface"
                            ),
                        ),
                        (
                            "buyer",
                            models.ForeignKey(
                                help_text="An LSE, or a marketer that is no affiliate of the supplier.",
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="core.participant",
                            ),
                        ),
                        (
                            "agreement",
                            models.ForeignKey(
                                help_text="With its prices removed.",
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="core.upload",
                                verbose_name="bilateral agreement",
                            ),
                        ),
                        (
                            "mw",
                            core.fields.ExactField(
                                decimal_places=1,
                                max_digits=15,
                                validators=[
                                    django.core.validators.MinValueValidator(Decimal("0.1")),
                                    django.core.validators.MaxValueValidator(100000),
                                ],
                                verbose_name="requested (MW)",
                            ),
                        ),
                        ("first_month", core.fields.MonthField()),
                        ("last_month", core.fields.MonthField(help_text="In the same Capability Period as the first.")),
                        (
                            "accepts_part",
                            models.BooleanField(default=False, verbose_name="accept less if the full MW are not left"),
                        ),
                        ("email", models.EmailField(max_length=254, verbose_name="email for the answer")),
                        (
                            "replaces",
                            models.ForeignKey(
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="imports.importrequest",
                                verbose_name="resubmits",
                            ),
                        ),
                        (
                            "filing",
                            models.OneToOneField(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="core.filing",
                                verbose_name="receipt",
                            ),
                        ),
                        (
                            "window",
                            models.ForeignKey(
                                db_index=False,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="market.calendarevent",
                            ),
                        ),
                        ("response_due", models.DateTimeField(verbose_name="answer due")),
                        (
                            "status",
                            models.CharField(
                                choices=[
                                    ("pending", "Awaiting review"),
                                    ("complete", "Complete, awaiting its turn"),
                                    ("accepted", "Accepted"),
                                    ("rejected", "Rejected: fully subscribed"),
                                    ("returned", "Returned as incomplete"),
                                    ("superseded", "Resubmitted"),
                                    ("withdrawn", "Withdrawn"),
                                ],
                                db_index=True,
                                default="pending",
                                max_length=10,
                            ),
                        ),
                        ("reason", models.TextField(blank=True)),
                        (
                            "awarded_mw",
                            core.fields.ExactField(
                                decimal_places=1,
                                max_digits=15,
                                null=True,
                                validators=[django.core.validators.MinValueValidator(0)],
                                verbose_name="awarded (MW)",
                            ),
                        ),
                        (
                            "confirmation",
                            models.CharField(blank=True, max_length=24, verbose_name="confirmation number"),
                        ),
                        ("working", models.JSONField(null=True)),
                        ("answered_at", models.DateTimeField(null=True, verbose_name="answered")),
                    ],
                    options={
                        "ordering": ["id"],
                    },
                ),
                migrations.CreateModel(
                    name="Interface",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "code",
                            models.CharField(
                                max_length=20,
                                unique=True,
                                validators=[
                                    django.core.validators.RegexValidator(
                                        "^(?!ALL\\Z)[A-Z0-9][A-Z0-9-]*\\Z",
                                        "Use capitals, digits and hyphens, and not ALL.",
                                    )
                                ],
                            ),
                        ),
                        ("name", models.CharField(max_length=100)),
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
                    ],
                    options={
                        "ordering": ["code"],
                    },
                ),
                migrations.CreateModel(
                    name="Limit",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "interface",
                            models.ForeignKey(
                                blank=True,
                                help_text="Empty for all interfaces together.",
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="imports.interface",
                            ),
                        ),
                        ("month", core.fields.MonthField()),
                        (
                            "mw",
                            core.fields.ExactField(
                                decimal_places=1,
                                max_digits=15,
                                validators=[
                                    django.core.validators.MinValueValidator(0),
                                    django.core.validators.MaxValueValidator(100000),
                                ],
                                verbose_name="limit (MW)",
                            ),
                        ),
                    ],
                    options={
                        "verbose_name": "import limit",
                        "ordering": ["-month", "interface_id"],
                        "constraints": [
                            models.UniqueConstraint(fields=("interface", "month"), name="one_limit_per_interface"),
                            models.UniqueConstraint(
                                condition=models.Q(("interface", None)), fields=("month",), name="one_limit_for_all"
                            ),
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="RequestDraft",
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
                                verbose_name="requester",
                            ),
                        ),
                        (
                            "resource",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="suppliers.resource"
                            ),
                        ),
                        (
                            "interface",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="imports.interface"
                            ),
                        ),
                        (
                            "buyer",
                            models.ForeignKey(
                                help_text="An LSE, or a marketer that is no affiliate of the supplier.",
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="core.participant",
                            ),
                        ),
                        (
                            "agreement",
                            models.ForeignKey(
                                help_text="With its prices removed.",
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="core.upload",
                                verbose_name="bilateral agreement",
                            ),
                        ),
                        (
                            "mw",
                            core.fields.ExactField(
                                decimal_places=1,
                                max_digits=15,
                                validators=[
                                    django.core.validators.MinValueValidator(Decimal("0.1")),
                                    django.core.validators.MaxValueValidator(100000),
                                ],
                                verbose_name="requested (MW)",
                            ),
                        ),
                        ("first_month", core.fields.MonthField()),
                        ("last_month", core.fields.MonthField(help_text="In the same Capability Period as the first.")),
                        (
                            "accepts_part",
                            models.BooleanField(default=False, verbose_name="accept less if the full MW are not left"),
                        ),
                        ("email", models.EmailField(max_length=254, verbose_name="email for the answer")),
                        (
                            "replaces",
                            models.ForeignKey(
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="imports.importrequest",
                                verbose_name="resubmits",
                            ),
                        ),
                        ("saved_at", models.DateTimeField(default=django.utils.timezone.now, verbose_name="saved")),
                        (
                            "sent_as",
                            models.OneToOneField(
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="imports.importrequest",
                            ),
                        ),
                    ],
                    options={
                        "ordering": ["-id"],
                    },
                ),
                migrations.CreateModel(
                    name="Step",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("at", models.DateTimeField(default=django.utils.timezone.now)),
                        (
                            "actor",
                            models.ForeignKey(
                                db_index=False,
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to=settings.AUTH_USER_MODEL,
                            ),
                        ),
                        (
                            "action",
                            models.CharField(
                                choices=[
                                    ("limit", "Limit set"),
                                    ("hold", "Standing rights added or released"),
                                    ("complete", "Request found complete"),
                                    ("end", "Request returned, replaced or withdrawn"),
                                    ("allocate", "Allocation run"),
                                ],
                                max_length=10,
                            ),
                        ),
                        (
                            "request",
                            models.ForeignKey(
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="imports.importrequest",
                            ),
                        ),
                        (
                            "interface",
                            models.ForeignKey(
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="imports.interface",
                            ),
                        ),
                        ("month", core.fields.MonthField(null=True)),
                        ("mw", core.fields.ExactField(decimal_places=1, max_digits=15, null=True, verbose_name="MW")),
                    ],
                    options={
                        "verbose_name": "allocation log entry",
                        "verbose_name_plural": "allocation log",
                        "ordering": ["-id"],
                    },
                ),
            ],
        ),
    ]
