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
                    name="Affiliate",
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
                        ("name", models.CharField(max_length=200, verbose_name="affiliate's name")),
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
                            "month",
                            core.fields.MonthField(
                                help_text="The delivery month.", verbose_name="spot auction's month"
                            ),
                        ),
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
                    name="BiddingDesignation",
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
                            "entity",
                            models.ForeignKey(
                                help_text="Choose your own organization to take the responsibility back.",
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="core.participant",
                                verbose_name="bidding entity",
                            ),
                        ),
                        (
                            "answer",
                            models.CharField(
                                choices=[
                                    ("awaited", "Awaiting the entity's answer"),
                                    ("accepted", "Accepted"),
                                    ("declined", "Declined"),
                                ],
                                default="awaited",
                                max_length=10,
                            ),
                        ),
                    ],
                    options={
                        "verbose_name": "bidding designation",
                        "ordering": ["-id"],
                        "abstract": False,
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("status__in", ["pending", "approved"])),
                                fields=("participant", "subject", "status"),
                                name="suppliers_biddingdesignation_once",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="CarlReport",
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
                        ("month", core.fields.MonthField(help_text="The month of operation. It must have ended.")),
                        (
                            "available_hours",
                            core.fields.ExactField(
                                decimal_places=2,
                                help_text="Hours in which the Control Area could supply the capacity.",
                                max_digits=15,
                                validators=[
                                    django.core.validators.MinValueValidator(0),
                                    django.core.validators.MaxValueValidator(745),
                                ],
                                verbose_name="available hours",
                            ),
                        ),
                        (
                            "system_failures",
                            models.PositiveIntegerField(
                                help_text="Actual occurrences in the month.",
                                validators=[django.core.validators.MaxValueValidator(10000)],
                                verbose_name="system failures",
                            ),
                        ),
                        (
                            "remarks",
                            models.TextField(blank=True, help_text="If there were failures: when, and for how long."),
                        ),
                        (
                            "carl_document",
                            models.ForeignKey(
                                blank=True,
                                help_text="The resource and load figures behind this.",
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="core.upload",
                                verbose_name="CARL data",
                            ),
                        ),
                    ],
                    options={
                        "verbose_name": "CARL report",
                        "ordering": ["-id"],
                        "abstract": False,
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("status__in", ["pending", "approved"])),
                                fields=("participant", "subject", "status"),
                                name="suppliers_carlreport_once",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="Commitment",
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
                                verbose_name="supplier",
                            ),
                        ),
                        (
                            "resource",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="suppliers.resource"
                            ),
                        ),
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
                    ],
                    options={
                        "ordering": ["-month", "resource_id"],
                        "constraints": [
                            models.UniqueConstraint(fields=("month", "resource"), name="one_commitment_per_month")
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="CrisGrant",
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
                            "cris_mw",
                            core.fields.ExactField(
                                decimal_places=1,
                                help_text="Before any transfers notified in this portal.",
                                max_digits=15,
                                validators=[
                                    django.core.validators.MinValueValidator(0),
                                    django.core.validators.MaxValueValidator(100000),
                                ],
                                verbose_name="CRIS (MW)",
                            ),
                        ),
                        (
                            "first_month",
                            core.fields.MonthField(help_text="It holds until the first month of a later filing."),
                        ),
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
                    ],
                    options={
                        "verbose_name": "CRIS record",
                        "ordering": ["-id"],
                        "abstract": False,
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("status__in", ["pending", "approved"])),
                                fields=("participant", "subject", "status"),
                                name="suppliers_crisgrant_once",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="CrisTransfer",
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
                            "to_code",
                            models.CharField(
                                help_text="It may be another supplier's.",
                                max_length=20,
                                verbose_name="receiving resource's code",
                            ),
                        ),
                        (
                            "to_resource",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="suppliers.resource"
                            ),
                        ),
                        (
                            "transferred_mw",
                            core.fields.ExactField(
                                decimal_places=1,
                                max_digits=15,
                                validators=[django.core.validators.MinValueValidator(Decimal("0.1"))],
                                verbose_name="CRIS transferred (MW)",
                            ),
                        ),
                        ("first_month", core.fields.MonthField()),
                        ("due_at", models.DateTimeField(verbose_name="notice due")),
                    ],
                    options={
                        "verbose_name": "CRIS transfer notice",
                        "ordering": ["-id"],
                        "abstract": False,
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("status__in", ["pending", "approved"])),
                                fields=("participant", "subject", "status"),
                                name="suppliers_cristransfer_once",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="DailyBid",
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
                        ("day", models.DateField()),
                        (
                            "last_day",
                            models.DateField(
                                blank=True, help_text="To repeat the figures up to this day of the month.", null=True
                            ),
                        ),
                        (
                            "scheduled_mw",
                            models.CharField(
                                blank=True,
                                help_text="Bilaterally. One figure for every hour, or one for each hour from midnight with spaces between.",
                                max_length=300,
                                verbose_name="scheduled (MW)",
                            ),
                        ),
                        (
                            "bid_mw",
                            models.CharField(
                                blank=True,
                                help_text="Day-ahead. One figure for every hour, or one for each hour from midnight with spaces between.",
                                max_length=300,
                                verbose_name="bid (MW)",
                            ),
                        ),
                        (
                            "unavailable_mw",
                            models.CharField(
                                blank=True,
                                help_text="Declared outages and deratings. One figure for every hour, or one for each hour from midnight with spaces between.",
                                max_length=300,
                                verbose_name="unavailable (MW)",
                            ),
                        ),
                        (
                            "in_day_bid_mw",
                            models.CharField(
                                blank=True,
                                help_text="Counts in a supplemental resource evaluation.",
                                max_length=300,
                                verbose_name="in-day bid (MW)",
                            ),
                        ),
                        (
                            "excuse",
                            models.CharField(
                                blank=True,
                                choices=[
                                    ("bid-pending", "A real-time bid was pending"),
                                    ("outage", "An outage"),
                                    ("operational", "Another operational issue"),
                                    ("temperature", "A temperature derating"),
                                ],
                                help_text="Why no in-day bid was needed (MST 5.12.1.10).",
                                max_length=20,
                            ),
                        ),
                        (
                            "answerable",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="core.participant",
                                verbose_name="answers for bidding",
                            ),
                        ),
                        (
                            "short_mw",
                            core.fields.ExactField(
                                decimal_places=3,
                                max_digits=15,
                                null=True,
                                validators=[django.core.validators.MinValueValidator(0)],
                                verbose_name="worst hour short when filed (MW)",
                            ),
                        ),
                    ],
                    options={
                        "verbose_name": "daily schedule and bid",
                        "verbose_name_plural": "daily schedules and bids",
                        "ordering": ["-id"],
                        "abstract": False,
                        "indexes": [models.Index(fields=["resource", "day"], name="suppliers_d_resourc_016f19_idx")],
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("status__in", ["pending", "approved"])),
                                fields=("participant", "subject", "status"),
                                name="suppliers_dailybid_once",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="Delivery",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "resource",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="suppliers.resource"
                            ),
                        ),
                        ("hour", models.DateTimeField(verbose_name="hour beginning")),
                        (
                            "scheduled_mw",
                            core.fields.ExactField(
                                decimal_places=1,
                                max_digits=15,
                                validators=[
                                    django.core.validators.MinValueValidator(0),
                                    django.core.validators.MaxValueValidator(100000),
                                ],
                                verbose_name="scheduled (MW)",
                            ),
                        ),
                        (
                            "delivered_mw",
                            core.fields.ExactField(
                                decimal_places=1,
                                max_digits=15,
                                validators=[
                                    django.core.validators.MinValueValidator(0),
                                    django.core.validators.MaxValueValidator(100000),
                                ],
                                verbose_name="delivered (MW)",
                            ),
                        ),
                        (
                            "tie_full",
                            models.BooleanField(
                                default=False, help_text="The tie had no room, which excuses the hour."
                            ),
                        ),
                    ],
                    options={
                        "verbose_name": "external delivery",
                        "verbose_name_plural": "external deliveries",
                        "ordering": ["-hour", "-id"],
                        "constraints": [
                            models.UniqueConstraint(fields=("resource", "hour"), name="one_delivery_per_hour")
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="DmncTest",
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
                        ("tested_on", models.DateField()),
                        (
                            "dmnc_mw",
                            core.fields.ExactField(
                                decimal_places=1,
                                max_digits=15,
                                validators=[
                                    django.core.validators.MinValueValidator(0),
                                    django.core.validators.MaxValueValidator(100000),
                                ],
                                verbose_name="DMNC (MW)",
                            ),
                        ),
                        (
                            "basis",
                            models.CharField(
                                choices=[
                                    ("test", "A test in the test period"),
                                    ("production", "Production data from the test period"),
                                    ("out-of-period", "An out-of-period test of a new or enlarged generator"),
                                ],
                                default="test",
                                max_length=20,
                            ),
                        ),
                        (
                            "remarks",
                            models.TextField(
                                blank=True, help_text="For an out-of-period test, say what equipment is new."
                            ),
                        ),
                        (
                            "evidence",
                            models.ForeignKey(
                                blank=True,
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="core.upload",
                                verbose_name="test record",
                            ),
                        ),
                        ("period_start", core.fields.MonthField(verbose_name="Capability Period beginning")),
                        ("first_month", core.fields.MonthField(null=True, verbose_name="applies from")),
                    ],
                    options={
                        "verbose_name": "DMNC test",
                        "ordering": ["-id"],
                        "abstract": False,
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("status__in", ["pending", "approved"])),
                                fields=("participant", "subject", "status"),
                                name="suppliers_dmnctest_once",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="EnergyExport",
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
                        ("starts_at", models.DateTimeField(verbose_name="start")),
                        ("ends_at", models.DateTimeField(verbose_name="end")),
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
                        (
                            "export_mw",
                            core.fields.ExactField(
                                decimal_places=1,
                                max_digits=15,
                                validators=[
                                    django.core.validators.MinValueValidator(0),
                                    django.core.validators.MaxValueValidator(100000),
                                ],
                                verbose_name="export (MW)",
                            ),
                        ),
                        (
                            "recall_bid_per_mwh",
                            core.fields.ExactField(
                                decimal_places=2,
                                max_digits=15,
                                validators=[
                                    django.core.validators.MinValueValidator(0),
                                    django.core.validators.MaxValueValidator(100000),
                                ],
                                verbose_name="recall bid ($/MWh)",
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
                                name="suppliers_energyexport_once",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="ExternalHistory",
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
                        ("provided_at", models.DateTimeField(verbose_name="counts as provided")),
                        (
                            "resource",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="suppliers.resource"
                            ),
                        ),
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
                    name="ExternalQualification",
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
                        ("provided_at", models.DateTimeField(verbose_name="counts as provided")),
                        (
                            "resource",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="suppliers.resource"
                            ),
                        ),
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
                            "outage_returns",
                            models.TextField(
                                help_text="Item 6: when each full or partial outage should end, or 'None'.",
                                verbose_name="return dates from outages",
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
                    name="Limitation",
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
                            "characteristics",
                            models.TextField(
                                help_text="What limits its energy or capacity, and why that is not economic.",
                                verbose_name="limiting characteristics",
                            ),
                        ),
                        (
                            "normal_limit_mw",
                            core.fields.ExactField(
                                decimal_places=1,
                                max_digits=15,
                                validators=[django.core.validators.MinValueValidator(0)],
                                verbose_name="Normal Upper Operating Limit (MW)",
                            ),
                        ),
                        (
                            "emergency_limit_mw",
                            core.fields.ExactField(
                                decimal_places=1,
                                max_digits=15,
                                validators=[django.core.validators.MinValueValidator(0)],
                                verbose_name="Emergency Upper Operating Limit (MW)",
                            ),
                        ),
                        (
                            "sustained_mw",
                            core.fields.ExactField(
                                blank=True,
                                decimal_places=1,
                                help_text="Energy Limited Resources: the output that it can hold every day.",
                                max_digits=15,
                                null=True,
                                validators=[django.core.validators.MinValueValidator(0)],
                                verbose_name="sustained output (MW)",
                            ),
                        ),
                        (
                            "sustained_hours",
                            core.fields.ExactField(
                                blank=True,
                                decimal_places=2,
                                help_text="For how long it can hold that output.",
                                max_digits=15,
                                null=True,
                                validators=[
                                    django.core.validators.MinValueValidator(0),
                                    django.core.validators.MaxValueValidator(24),
                                ],
                                verbose_name="consecutive hours",
                            ),
                        ),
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
                    ],
                    options={
                        "verbose_name": "operating limitation",
                        "ordering": ["-id"],
                        "abstract": False,
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("status__in", ["pending", "approved"])),
                                fields=("participant", "subject", "status"),
                                name="suppliers_limitation_once",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="LimitedDay",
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
                                verbose_name="supplier",
                            ),
                        ),
                        (
                            "resource",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="suppliers.resource"
                            ),
                        ),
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
                    ],
                    options={
                        "verbose_name": "limited resource day",
                        "ordering": ["-day", "resource_id"],
                        "constraints": [models.UniqueConstraint(fields=("resource", "day"), name="one_limited_day")],
                    },
                ),
                migrations.CreateModel(
                    name="LimitedHour",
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
                    ],
                    options={
                        "verbose_name": "limited resource hour",
                        "ordering": ["-id"],
                        "abstract": False,
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("status__in", ["pending", "approved"])),
                                fields=("participant", "subject", "status"),
                                name="suppliers_limitedhour_once",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="MunicipalTerms",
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
                        ("built_from", models.DateField(verbose_name="in service or under construction from")),
                        (
                            "operating_parameters",
                            models.TextField(help_text="Its typical physical parameters, such as start-up times."),
                        ),
                        (
                            "own_need_mw",
                            core.fields.ExactField(
                                decimal_places=1,
                                help_text="The part of your requirement, net of NYPA capacity, that this unit meets.",
                                max_digits=15,
                                validators=[django.core.validators.MinValueValidator(0)],
                                verbose_name="own requirement (MW)",
                            ),
                        ),
                        (
                            "will_operate",
                            models.BooleanField(
                                verbose_name="we will run it when the ISO asks, and its energy is deliverable"
                            ),
                        ),
                    ],
                    options={
                        "verbose_name": "municipal statement",
                        "ordering": ["-id"],
                        "abstract": False,
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("status__in", ["pending", "approved"])),
                                fields=("participant", "subject", "status"),
                                name="suppliers_municipalterms_once",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="OperatingNotice",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("starts_at", models.DateTimeField(verbose_name="start")),
                        ("ends_at", models.DateTimeField(verbose_name="end")),
                        (
                            "type",
                            models.CharField(
                                choices=[("sre", "Supplemental resource evaluation"), ("curtailment", "Curtailment")],
                                max_length=20,
                            ),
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
                                    ("PJM", "PJM"),
                                    ("ISO-NE", "ISO-NE"),
                                    ("Ontario", "Ontario"),
                                    ("Quebec", "Quebec"),
                                ],
                                help_text="Of a curtailment: the External Control Area. Of an evaluation: who is asked, or empty for all.",
                                max_length=10,
                            ),
                        ),
                        ("cancelled", models.BooleanField(default=False)),
                    ],
                    options={
                        "ordering": ["-starts_at", "-id"],
                    },
                ),
                migrations.CreateModel(
                    name="OperatingReport",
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
                        ("month", core.fields.MonthField(help_text="The month of operation. It must have ended.")),
                        (
                            "service_hours",
                            core.fields.ExactField(
                                decimal_places=2,
                                help_text="SH: connected and generating.",
                                max_digits=15,
                                validators=[
                                    django.core.validators.MinValueValidator(0),
                                    django.core.validators.MaxValueValidator(745),
                                ],
                                verbose_name="service hours",
                            ),
                        ),
                        (
                            "reserve_shutdown_hours",
                            core.fields.ExactField(
                                decimal_places=2,
                                help_text="RSH: available but not needed.",
                                max_digits=15,
                                validators=[
                                    django.core.validators.MinValueValidator(0),
                                    django.core.validators.MaxValueValidator(745),
                                ],
                                verbose_name="reserve shutdown hours",
                            ),
                        ),
                        (
                            "available_hours",
                            core.fields.ExactField(
                                decimal_places=2,
                                help_text="AH: SH and RSH, and any hours of pumping or condensing.",
                                max_digits=15,
                                validators=[
                                    django.core.validators.MinValueValidator(0),
                                    django.core.validators.MaxValueValidator(745),
                                ],
                                verbose_name="available hours",
                            ),
                        ),
                        (
                            "forced_outage_hours",
                            core.fields.ExactField(
                                decimal_places=2,
                                help_text="FOH: all of them, those under 5.12.6.3 too.",
                                max_digits=15,
                                validators=[
                                    django.core.validators.MinValueValidator(0),
                                    django.core.validators.MaxValueValidator(745),
                                ],
                                verbose_name="forced outage hours",
                            ),
                        ),
                        (
                            "scheduled_outage_hours",
                            core.fields.ExactField(
                                decimal_places=2,
                                default=0,
                                help_text="Planned and maintenance outages.",
                                max_digits=15,
                                validators=[
                                    django.core.validators.MinValueValidator(0),
                                    django.core.validators.MaxValueValidator(745),
                                ],
                                verbose_name="scheduled outage hours",
                            ),
                        ),
                        (
                            "equivalent_forced_derated_hours",
                            core.fields.ExactField(
                                decimal_places=2,
                                help_text="EFDH: each hour of forced derating, times the share of MW lost.",
                                max_digits=15,
                                validators=[
                                    django.core.validators.MinValueValidator(0),
                                    django.core.validators.MaxValueValidator(745),
                                ],
                                verbose_name="equivalent forced derated hours",
                            ),
                        ),
                        (
                            "forced_outages",
                            models.PositiveIntegerField(
                                help_text="Those that began in the month.",
                                validators=[django.core.validators.MaxValueValidator(10000)],
                                verbose_name="forced outages",
                            ),
                        ),
                        (
                            "actual_starts",
                            models.PositiveIntegerField(
                                validators=[django.core.validators.MaxValueValidator(10000)],
                                verbose_name="actual starts",
                            ),
                        ),
                        (
                            "attempted_starts",
                            models.PositiveIntegerField(
                                validators=[django.core.validators.MaxValueValidator(10000)],
                                verbose_name="attempted starts",
                            ),
                        ),
                        (
                            "excepted_hours",
                            core.fields.ExactField(
                                decimal_places=2,
                                default=0,
                                help_text="The part of FOH caused by a failure of the step-up transformer, or of equipment beyond it.",
                                max_digits=15,
                                validators=[
                                    django.core.validators.MinValueValidator(0),
                                    django.core.validators.MaxValueValidator(745),
                                ],
                                verbose_name="hours under 5.12.6.3",
                            ),
                        ),
                        (
                            "excepted_outages",
                            models.PositiveIntegerField(
                                default=0,
                                help_text="How many of the forced outages those were.",
                                validators=[django.core.validators.MaxValueValidator(10000)],
                                verbose_name="outages under 5.12.6.3",
                            ),
                        ),
                        (
                            "excepted_cause",
                            models.CharField(
                                blank=True,
                                help_text="For 5.12.6.3.",
                                max_length=300,
                                verbose_name="equipment that failed",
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
                                name="suppliers_operatingreport_once",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="Outage",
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
                            "reference",
                            models.CharField(
                                help_text="Your name for this outage. Use it again to revise it.", max_length=60
                            ),
                        ),
                        (
                            "extent",
                            models.CharField(
                                choices=[
                                    ("full", "Full outage"),
                                    ("partial", "Partial outage"),
                                    ("none", "None planned"),
                                ],
                                max_length=10,
                            ),
                        ),
                        ("first_day", models.DateField()),
                        (
                            "return_day",
                            models.DateField(
                                help_text="The first day on which it should be back.", verbose_name="return date"
                            ),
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
                        ("schedule_years", models.JSONField(default=list)),
                    ],
                    options={
                        "ordering": ["-id"],
                        "abstract": False,
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("status__in", ["pending", "approved"])),
                                fields=("participant", "subject", "status"),
                                name="suppliers_outage_once",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="OutputReport",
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
                        ("month", core.fields.MonthField(help_text="The month of operation. It must have ended.")),
                        (
                            "hourly_mw",
                            models.TextField(
                                help_text="One figure for each hour of the month in order, with spaces or line breaks between them. An upload takes a row for each hour instead.",
                                verbose_name="hourly net output (MW)",
                            ),
                        ),
                        (
                            "energy_mwh",
                            core.fields.ExactField(decimal_places=3, max_digits=15, verbose_name="net energy (MWh)"),
                        ),
                        (
                            "highest_mw",
                            core.fields.ExactField(decimal_places=3, max_digits=15, verbose_name="highest hour (MW)"),
                        ),
                    ],
                    options={
                        "ordering": ["-id"],
                        "abstract": False,
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("status__in", ["pending", "approved"])),
                                fields=("participant", "subject", "status"),
                                name="suppliers_outputreport_once",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="Recall",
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
                                verbose_name="supplier",
                            ),
                        ),
                        (
                            "export",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="recalls",
                                to="suppliers.energyexport",
                            ),
                        ),
                        ("hour", models.DateTimeField(verbose_name="hour beginning")),
                        (
                            "recalled_mw",
                            core.fields.ExactField(
                                decimal_places=1,
                                help_text="The hour's average. 0 cancels a recall.",
                                max_digits=15,
                                validators=[
                                    django.core.validators.MinValueValidator(0),
                                    django.core.validators.MaxValueValidator(100000),
                                ],
                                verbose_name="recalled (MW)",
                            ),
                        ),
                        (
                            "status",
                            models.CharField(
                                choices=[
                                    ("waiting", "Waiting for an input"),
                                    ("paid", "Posted for payment"),
                                    ("withheld", "Not paid: sanctioned hour"),
                                    ("cancelled", "Cancelled"),
                                ],
                                default="waiting",
                                max_length=10,
                            ),
                        ),
                        ("why", models.TextField(blank=True, verbose_name="why it is not paid")),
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
                        ("working", models.JSONField(null=True)),
                    ],
                    options={
                        "ordering": ["-hour", "-id"],
                        "constraints": [models.UniqueConstraint(fields=("export", "hour"), name="one_recall_per_hour")],
                    },
                ),
                migrations.CreateModel(
                    name="Registration",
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
                            models.TextField(
                                blank=True,
                                help_text="If it has several units, name each on a line of its own. For a System Resource in the NYCA, end each line with the unit's Load Zone: Unit 1, G",
                            ),
                        ),
                        (
                            "control_area",
                            models.CharField(
                                blank=True,
                                choices=[
                                    ("PJM", "PJM"),
                                    ("ISO-NE", "ISO-NE"),
                                    ("Ontario", "Ontario"),
                                    ("Quebec", "Quebec"),
                                ],
                                help_text="Only for a resource outside the NYCA.",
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
                                help_text="Only for a resource in the NYCA.",
                                max_length=1,
                                verbose_name="Load Zone",
                            ),
                        ),
                        (
                            "transmission_owner",
                            models.ForeignKey(
                                blank=True,
                                help_text="Only for a resource in the NYCA. It will see the resource's outage schedules.",
                                limit_choices_to={"is_transmission_owner": True},
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="core.participant",
                                verbose_name="Transmission Owner",
                            ),
                        ),
                        (
                            "nameplate_mw",
                            core.fields.ExactField(
                                blank=True,
                                decimal_places=1,
                                help_text="Needed for all but a System Resource outside the NYCA.",
                                max_digits=15,
                                null=True,
                                validators=[
                                    django.core.validators.MinValueValidator(0),
                                    django.core.validators.MaxValueValidator(100000),
                                ],
                                verbose_name="nameplate (MW)",
                            ),
                        ),
                        (
                            "in_service",
                            models.DateField(
                                blank=True,
                                help_text="Needed for all but a System Resource outside the NYCA.",
                                null=True,
                                verbose_name="in commercial operation from",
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
                    name="Rescheduling",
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
                                verbose_name="supplier",
                            ),
                        ),
                        (
                            "outage",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="suppliers.outage"
                            ),
                        ),
                        ("forced", models.BooleanField()),
                        ("first_day", models.DateField(verbose_name="new first day")),
                        ("return_day", models.DateField(verbose_name="new return date")),
                        ("answer_by", models.DateTimeField()),
                        (
                            "reason",
                            models.TextField(help_text="The supplier reads this.", verbose_name="staff's reason"),
                        ),
                        (
                            "newcomer",
                            models.BooleanField(
                                default=False,
                                help_text="A refusal then bars the unit in the months of all its outages.",
                                verbose_name="not qualified when the Capability Period began",
                            ),
                        ),
                        (
                            "requested_by",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to=settings.AUTH_USER_MODEL,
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
                    ],
                    options={
                        "verbose_name": "outage rescheduling",
                        "ordering": ["-id"],
                    },
                ),
                migrations.CreateModel(
                    name="ReserveExemption",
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
                            "ground",
                            models.CharField(
                                choices=[
                                    (
                                        "contract",
                                        "An older contract whose buyer does not control the unit (5.12.1.11.1)",
                                    ),
                                    (
                                        "steam",
                                        "A topping or extraction turbine of the city's steam system (5.12.1.11.2)",
                                    ),
                                    ("steam-replacement", "It replaces or repowers such a turbine (5.12.1.11.2)"),
                                    ("precluded", "An environmental, legal or physical requirement (5.12.1.11.3)"),
                                ],
                                max_length=20,
                            ),
                        ),
                        (
                            "since",
                            models.DateField(
                                blank=True,
                                help_text="For the first two grounds.",
                                null=True,
                                verbose_name="contract effective, or turbine in operation, from",
                            ),
                        ),
                        (
                            "exempt_mw",
                            core.fields.ExactField(
                                decimal_places=1,
                                max_digits=15,
                                validators=[django.core.validators.MinValueValidator(0)],
                                verbose_name="exempt capacity (MW)",
                            ),
                        ),
                        ("explanation", models.TextField()),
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
                    ],
                    options={
                        "verbose_name": "reserve bidding exemption",
                        "ordering": ["-id"],
                        "abstract": False,
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("status__in", ["pending", "approved"])),
                                fields=("participant", "subject", "status"),
                                name="suppliers_reserveexemption_once",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="ReserveWeek",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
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
                    name="Resource",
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
                                related_name="resources",
                                to="core.participant",
                                verbose_name="supplier",
                            ),
                        ),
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
                            "transmission_owner",
                            models.ForeignKey(
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="core.participant",
                                verbose_name="Transmission Owner",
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
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="core.participant",
                            ),
                        ),
                        ("mitigated", models.BooleanField(default=False, verbose_name="mitigated In-City unit")),
                    ],
                    options={
                        "ordering": ["code"],
                    },
                ),
                migrations.CreateModel(
                    name="SeasonalUcap",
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
                                verbose_name="supplier",
                            ),
                        ),
                        (
                            "resource",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="suppliers.resource"
                            ),
                        ),
                        ("period_start", core.fields.MonthField(verbose_name="period from")),
                        ("version", models.PositiveIntegerField()),
                        ("current", models.BooleanField()),
                        ("computed_at", models.DateTimeField(verbose_name="computed")),
                        (
                            "method",
                            models.CharField(
                                choices=[
                                    ("eford", "EFORd"),
                                    ("availability", "CARL availability"),
                                    ("intermittent", "Output in peak hours"),
                                    ("run-of-river", "Output in the highest load hours"),
                                ],
                                max_length=20,
                            ),
                        ),
                        (
                            "eford",
                            core.fields.ExactField(
                                decimal_places=4,
                                max_digits=15,
                                null=True,
                                validators=[django.core.validators.MinValueValidator(0)],
                                verbose_name="EFORd",
                            ),
                        ),
                        (
                            "factor",
                            core.fields.ExactField(
                                decimal_places=4,
                                max_digits=15,
                                null=True,
                                validators=[django.core.validators.MinValueValidator(0)],
                                verbose_name="factor",
                            ),
                        ),
                        (
                            "output_mw",
                            core.fields.ExactField(
                                decimal_places=4,
                                max_digits=15,
                                null=True,
                                validators=[django.core.validators.MinValueValidator(0)],
                                verbose_name="mean output (MW)",
                            ),
                        ),
                        (
                            "duration_factor",
                            core.fields.ExactField(
                                decimal_places=4,
                                max_digits=15,
                                validators=[django.core.validators.MinValueValidator(0)],
                                verbose_name="duration factor",
                            ),
                        ),
                        (
                            "icap_mw",
                            core.fields.ExactField(
                                decimal_places=3,
                                max_digits=15,
                                null=True,
                                validators=[django.core.validators.MinValueValidator(0)],
                                verbose_name="ICAP (MW)",
                            ),
                        ),
                        (
                            "ucap_mw",
                            core.fields.ExactField(
                                decimal_places=1,
                                max_digits=15,
                                null=True,
                                validators=[django.core.validators.MinValueValidator(0)],
                                verbose_name="UCAP (MW)",
                            ),
                        ),
                        ("defaulted_months", models.PositiveIntegerField(verbose_name="months without data")),
                        ("missing", models.TextField(blank=True, verbose_name="what is missing")),
                        ("basis", models.JSONField()),
                        ("digest", models.CharField(max_length=64)),
                        ("working", models.JSONField()),
                    ],
                    options={
                        "verbose_name": "UCAP value",
                        "ordering": ["-period_start", "resource_id", "-version"],
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("current", True)),
                                fields=("period_start", "resource"),
                                name="one_current_ucap",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="UcapFactor",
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
                                verbose_name="supplier",
                            ),
                        ),
                        (
                            "resource",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="suppliers.resource"
                            ),
                        ),
                        (
                            "period_start",
                            core.fields.MonthField(
                                help_text="The first month of a Capability Period: a May or a November.",
                                verbose_name="from",
                            ),
                        ),
                        (
                            "duration_factor",
                            core.fields.ExactField(
                                blank=True,
                                decimal_places=4,
                                help_text="Empty for the market's default.",
                                max_digits=15,
                                null=True,
                                validators=[
                                    django.core.validators.MinValueValidator(0),
                                    django.core.validators.MaxValueValidator(1),
                                ],
                                verbose_name="duration factor",
                            ),
                        ),
                        (
                            "estimated_factor",
                            core.fields.ExactField(
                                blank=True,
                                decimal_places=4,
                                help_text="For a new resource: the share of its ICAP that counts until it has history, such as 1 − EFORd.",
                                max_digits=15,
                                null=True,
                                validators=[
                                    django.core.validators.MinValueValidator(0),
                                    django.core.validators.MaxValueValidator(1),
                                ],
                                verbose_name="estimated factor",
                            ),
                        ),
                        ("reason", models.TextField(help_text="The supplier reads this.")),
                        (
                            "set_by",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to=settings.AUTH_USER_MODEL,
                            ),
                        ),
                        ("set_at", models.DateTimeField(verbose_name="set")),
                    ],
                    options={
                        "verbose_name": "UCAP factor",
                        "ordering": ["-period_start", "-id"],
                    },
                ),
                migrations.CreateModel(
                    name="UdrConfirmation",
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
                            "confirmed",
                            models.BooleanField(
                                verbose_name="we have not sold, and will not offer or self-supply, UDR capacity that still awaits our election"
                            ),
                        ),
                    ],
                    options={
                        "verbose_name": "UDR confirmation",
                        "ordering": ["-id"],
                        "abstract": False,
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("status__in", ["pending", "approved"])),
                                fields=("participant", "subject", "status"),
                                name="suppliers_udrconfirmation_once",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="UdrElection",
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
                            "line",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="suppliers.udrline"
                            ),
                        ),
                        (
                            "elected_mw",
                            core.fields.ExactField(
                                decimal_places=1,
                                max_digits=15,
                                validators=[django.core.validators.MinValueValidator(Decimal("0.1"))],
                                verbose_name="elected (MW)",
                            ),
                        ),
                        ("month", core.fields.MonthField(verbose_name="month left out")),
                        (
                            "contract",
                            models.ForeignKey(
                                help_text="The arrangement to import these MW into the Locality.",
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="core.upload",
                                verbose_name="contract",
                            ),
                        ),
                    ],
                    options={
                        "verbose_name": "capability year adjustment election",
                        "ordering": ["-id"],
                        "abstract": False,
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("status__in", ["pending", "approved"])),
                                fields=("participant", "subject", "status"),
                                name="suppliers_udrelection_once",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="UdrHolding",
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
                            "line",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="suppliers.udrline"
                            ),
                        ),
                        (
                            "udr_mw",
                            core.fields.ExactField(
                                decimal_places=1,
                                help_text="Give 0 to end the holding.",
                                max_digits=15,
                                validators=[django.core.validators.MinValueValidator(0)],
                                verbose_name="UDRs held (MW)",
                            ),
                        ),
                        (
                            "first_month",
                            core.fields.MonthField(
                                help_text="It holds until the first month of a later filing for the resource."
                            ),
                        ),
                        (
                            "evidence",
                            models.ForeignKey(
                                blank=True,
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="core.upload",
                                verbose_name="evidence of the rights",
                            ),
                        ),
                    ],
                    options={
                        "verbose_name": "UDR holding",
                        "ordering": ["-id"],
                        "abstract": False,
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("status__in", ["pending", "approved"])),
                                fields=("participant", "subject", "status"),
                                name="suppliers_udrholding_once",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="UdrLine",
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
                                verbose_name="owner",
                            ),
                        ),
                        (
                            "code",
                            models.CharField(
                                max_length=20,
                                unique=True,
                                validators=[
                                    django.core.validators.RegexValidator(
                                        "\\A[A-Z0-9][A-Z0-9_-]*\\Z", "Use capitals, digits, - and _ only."
                                    )
                                ],
                            ),
                        ),
                        ("name", models.CharField(max_length=200)),
                        (
                            "control_area",
                            models.CharField(
                                blank=True,
                                choices=[
                                    ("PJM", "PJM"),
                                    ("ISO-NE", "ISO-NE"),
                                    ("Ontario", "Ontario"),
                                    ("Quebec", "Quebec"),
                                ],
                                help_text="Empty for a line that starts in the NYCA.",
                                max_length=10,
                                verbose_name="from External Control Area",
                            ),
                        ),
                        (
                            "location",
                            models.CharField(
                                choices=[("GHI", "Zones G, H and I"), ("NYC", "New York City"), ("LI", "Long Island")],
                                max_length=10,
                                verbose_name="into",
                            ),
                        ),
                        (
                            "udr_mw",
                            core.fields.ExactField(
                                decimal_places=1,
                                max_digits=15,
                                validators=[
                                    django.core.validators.MinValueValidator(0),
                                    django.core.validators.MaxValueValidator(100000),
                                ],
                                verbose_name="UDRs granted (MW)",
                            ),
                        ),
                        (
                            "dissimilar_year",
                            models.BooleanField(
                                default=False, verbose_name="that Control Area's capability year differs"
                            ),
                        ),
                    ],
                    options={
                        "verbose_name": "UDR line",
                        "ordering": ["code"],
                    },
                ),
                migrations.CreateModel(
                    name="UdrOutage",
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
                            "line",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="suppliers.udrline"
                            ),
                        ),
                        ("month", core.fields.MonthField()),
                        (
                            "outage_hours",
                            core.fields.ExactField(
                                decimal_places=2,
                                help_text="Count a partial outage by its share of the line.",
                                max_digits=15,
                                validators=[django.core.validators.MinValueValidator(0)],
                                verbose_name="hours out of service",
                            ),
                        ),
                        ("remarks", models.TextField(blank=True)),
                        (
                            "availability",
                            core.fields.ExactField(
                                decimal_places=4,
                                max_digits=15,
                                validators=[django.core.validators.MinValueValidator(0)],
                                verbose_name="availability",
                            ),
                        ),
                    ],
                    options={
                        "verbose_name": "UDR outage report",
                        "ordering": ["-id"],
                        "abstract": False,
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("status__in", ["pending", "approved"])),
                                fields=("participant", "subject", "status"),
                                name="suppliers_udroutage_once",
                            )
                        ],
                    },
                ),
            ],
        ),
    ]
