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
        ("imports", "0001_initial"),
        ("suppliers", "0001_initial"),
    ]

    operations = [
        core.migration_operations.CreateModels(
            operations=[
                migrations.CreateModel(
                    name="Auction",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "auction",
                            models.CharField(
                                choices=[
                                    ("strip", "Strip"),
                                    ("monthly", "Monthly"),
                                    ("spot", "Spot"),
                                    ("deficiency", "Deficiency"),
                                ],
                                max_length=10,
                            ),
                        ),
                        ("month", core.fields.MonthField()),
                        (
                            "status",
                            models.CharField(
                                choices=[
                                    ("cleared", "Cleared, not posted"),
                                    ("posted", "Posted"),
                                    ("cancelled", "Cancelled"),
                                ],
                                max_length=10,
                            ),
                        ),
                        ("cleared_at", models.DateTimeField(verbose_name="cleared")),
                        ("posted_at", models.DateTimeField(null=True, verbose_name="posted")),
                        (
                            "posted_by",
                            models.ForeignKey(
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to=settings.AUTH_USER_MODEL,
                            ),
                        ),
                        (
                            "traded_mw",
                            core.fields.ExactField(
                                decimal_places=1,
                                default=Decimal("0"),
                                max_digits=15,
                                validators=[django.core.validators.MinValueValidator(0)],
                                verbose_name="traded (MW)",
                            ),
                        ),
                        ("books", models.TextField(blank=True)),
                        ("results", models.JSONField(default=dict)),
                        ("closed_out_at", models.DateTimeField(null=True, verbose_name="charges closed out")),
                    ],
                    options={
                        "ordering": ["-month", "-id"],
                        "constraints": [
                            models.UniqueConstraint(fields=("auction", "month"), name="one_auction_per_month")
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="Award",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "auction",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="awards",
                                to="auctions.auction",
                            ),
                        ),
                        (
                            "participant",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.participant"
                            ),
                        ),
                        ("order", models.CharField(max_length=60)),
                        ("month", core.fields.MonthField(verbose_name="delivery month")),
                        ("phase", models.PositiveSmallIntegerField(help_text="0 where the auction had only one.")),
                        ("side", models.CharField(choices=[("sale", "Sale"), ("purchase", "Purchase")], max_length=10)),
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
                            "mw",
                            core.fields.ExactField(
                                decimal_places=1,
                                max_digits=15,
                                validators=[django.core.validators.MinValueValidator(0)],
                                verbose_name="awarded (MW)",
                            ),
                        ),
                        (
                            "price",
                            core.fields.ExactField(
                                decimal_places=2,
                                max_digits=15,
                                validators=[
                                    django.core.validators.MinValueValidator(0),
                                    django.core.validators.MaxValueValidator(10000),
                                ],
                                verbose_name="price ($/kW-month)",
                            ),
                        ),
                        ("why", models.TextField()),
                    ],
                    options={
                        "ordering": ["-id"],
                    },
                ),
                migrations.CreateModel(
                    name="Bid",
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
                            "auction",
                            models.CharField(
                                choices=[
                                    ("strip", "Strip"),
                                    ("monthly", "Monthly"),
                                    ("spot", "Spot"),
                                    ("deficiency", "Deficiency"),
                                ],
                                max_length=10,
                            ),
                        ),
                        (
                            "month",
                            core.fields.MonthField(
                                help_text="For the strip, the period's first. A monthly auction takes any month left in the period.",
                                verbose_name="delivery month",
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
                                verbose_name="UCAP (MW)",
                            ),
                        ),
                        (
                            "price",
                            core.fields.ExactField(
                                decimal_places=2,
                                max_digits=15,
                                validators=[
                                    django.core.validators.MinValueValidator(0),
                                    django.core.validators.MaxValueValidator(10000),
                                ],
                                verbose_name="price ($/kW-month)",
                            ),
                        ),
                        ("auction_month", core.fields.MonthField(verbose_name="auction's month")),
                        (
                            "accepts",
                            models.CharField(
                                help_text="One or more of ROS, GHI, NYC and LI. Each takes what is nested in it; ROS takes all, imports too.",
                                max_length=40,
                                verbose_name="locations accepted",
                            ),
                        ),
                    ],
                    options={
                        "ordering": ["-id"],
                        "abstract": False,
                        "indexes": [
                            models.Index(fields=["auction", "auction_month"], name="auctions_bi_auction_497e6b_idx")
                        ],
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("status__in", ["pending", "approved"])),
                                fields=("participant", "subject", "status"),
                                name="auctions_bid_once",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="CreditStanding",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "participant",
                            models.OneToOneField(
                                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.participant"
                            ),
                        ),
                        (
                            "creditworthy",
                            models.BooleanField(
                                default=True, help_text="Only a creditworthy participant may bid or offer."
                            ),
                        ),
                        (
                            "limit_usd",
                            core.fields.ExactField(
                                blank=True,
                                decimal_places=2,
                                help_text="The most that its open bids may come to. Empty for no limit.",
                                max_digits=15,
                                null=True,
                                validators=[django.core.validators.MinValueValidator(0)],
                                verbose_name="credit limit ($)",
                            ),
                        ),
                    ],
                    options={
                        "ordering": ["participant_id"],
                    },
                ),
                migrations.CreateModel(
                    name="DemandCurve",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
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
                                max_length=5,
                            ),
                        ),
                        ("from_month", core.fields.MonthField(verbose_name="from delivery month")),
                        (
                            "reference_price",
                            core.fields.ExactField(
                                decimal_places=2,
                                help_text="In ICAP terms.",
                                max_digits=15,
                                validators=[
                                    django.core.validators.MinValueValidator(Decimal("0.01")),
                                    django.core.validators.MaxValueValidator(1000),
                                ],
                                verbose_name="reference price ($/kW-month)",
                            ),
                        ),
                        (
                            "max_price",
                            core.fields.ExactField(
                                decimal_places=2,
                                help_text="In ICAP terms.",
                                max_digits=15,
                                validators=[
                                    django.core.validators.MinValueValidator(Decimal("0.01")),
                                    django.core.validators.MaxValueValidator(1000),
                                ],
                                verbose_name="maximum price ($/kW-month)",
                            ),
                        ),
                        (
                            "zero_crossing",
                            core.fields.ExactField(
                                decimal_places=4,
                                help_text="1.12 is 112% of the requirement.",
                                max_digits=15,
                                validators=[
                                    django.core.validators.MinValueValidator(Decimal("1.0001")),
                                    django.core.validators.MaxValueValidator(2),
                                ],
                                verbose_name="zero crossing",
                            ),
                        ),
                        (
                            "translation_ratio",
                            core.fields.ExactField(
                                decimal_places=4,
                                help_text="Prices are divided by it to give UCAP terms.",
                                max_digits=15,
                                validators=[
                                    django.core.validators.MinValueValidator(Decimal("0.1")),
                                    django.core.validators.MaxValueValidator(1),
                                ],
                                verbose_name="translation ratio",
                            ),
                        ),
                    ],
                    options={
                        "ordering": ["from_month", "area"],
                        "constraints": [
                            models.UniqueConstraint(fields=("area", "from_month"), name="one_curve_per_area_and_month")
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="LatePurchase",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "auction",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="late_purchases",
                                to="auctions.auction",
                            ),
                        ),
                        (
                            "participant",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.participant"
                            ),
                        ),
                        (
                            "resource",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="suppliers.resource"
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
                                verbose_name="UCAP (MW)",
                            ),
                        ),
                        (
                            "price",
                            core.fields.ExactField(
                                decimal_places=2,
                                max_digits=15,
                                validators=[
                                    django.core.validators.MinValueValidator(0),
                                    django.core.validators.MaxValueValidator(10000),
                                ],
                                verbose_name="price ($/kW-month)",
                            ),
                        ),
                    ],
                    options={
                        "ordering": ["id"],
                    },
                ),
                migrations.CreateModel(
                    name="Offer",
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
                            "auction",
                            models.CharField(
                                choices=[
                                    ("strip", "Strip"),
                                    ("monthly", "Monthly"),
                                    ("spot", "Spot"),
                                    ("deficiency", "Deficiency"),
                                ],
                                max_length=10,
                            ),
                        ),
                        (
                            "month",
                            core.fields.MonthField(
                                help_text="For the strip, the period's first. A monthly auction takes any month left in the period.",
                                verbose_name="delivery month",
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
                                verbose_name="UCAP (MW)",
                            ),
                        ),
                        (
                            "price",
                            core.fields.ExactField(
                                decimal_places=2,
                                max_digits=15,
                                validators=[
                                    django.core.validators.MinValueValidator(0),
                                    django.core.validators.MaxValueValidator(10000),
                                ],
                                verbose_name="price ($/kW-month)",
                            ),
                        ),
                        ("auction_month", core.fields.MonthField(verbose_name="auction's month")),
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
                                    ("mitigated", "Mitigated In-City units"),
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
                                help_text="For external capacity with its own rights.",
                                max_length=24,
                                verbose_name="import confirmation number",
                            ),
                        ),
                        (
                            "interface",
                            models.ForeignKey(
                                blank=True,
                                help_text="For external capacity without rights, in a strip or monthly auction. The buyer receives them.",
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="imports.interface",
                            ),
                        ),
                        (
                            "paid_at_most",
                            core.fields.ExactField(
                                decimal_places=2,
                                max_digits=15,
                                null=True,
                                validators=[
                                    django.core.validators.MinValueValidator(0),
                                    django.core.validators.MaxValueValidator(10000),
                                ],
                                verbose_name="paid at most ($/kW-month)",
                            ),
                        ),
                        ("resale", models.BooleanField(default=False, verbose_name="resale of mitigated capacity")),
                    ],
                    options={
                        "ordering": ["-id"],
                        "abstract": False,
                        "indexes": [
                            models.Index(fields=["auction", "auction_month"], name="auctions_of_auction_3877f3_idx")
                        ],
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("status__in", ["pending", "approved"])),
                                fields=("participant", "subject", "status"),
                                name="auctions_offer_once",
                            )
                        ],
                    },
                ),
            ],
        ),
    ]
