import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("auctions", "0001_initial"),
        ("core", "0001_initial"),
        ("imports", "0001_initial"),
        ("suppliers", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AddField(
            model_name="auction",
            name="posted_by",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
            ),
        ),
        migrations.AddField(
            model_name="award",
            name="auction",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="awards", to="auctions.auction"
            ),
        ),
        migrations.AddField(
            model_name="award",
            name="participant",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.participant"
            ),
        ),
        migrations.AddField(
            model_name="bid",
            name="filing",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.filing", verbose_name="receipt"
            ),
        ),
        migrations.AddField(
            model_name="bid",
            name="participant",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.participant"
            ),
        ),
        migrations.AddField(
            model_name="bid",
            name="reviewed_by",
            field=models.ForeignKey(
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.AddField(
            model_name="creditstanding",
            name="participant",
            field=models.OneToOneField(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.participant"
            ),
        ),
        migrations.AddConstraint(
            model_name="demandcurve",
            constraint=models.UniqueConstraint(fields=("area", "from_month"), name="one_curve_per_area_and_month"),
        ),
        migrations.AddField(
            model_name="latepurchase",
            name="auction",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="late_purchases", to="auctions.auction"
            ),
        ),
        migrations.AddField(
            model_name="latepurchase",
            name="participant",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.participant"
            ),
        ),
        migrations.AddField(
            model_name="latepurchase",
            name="resource",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="suppliers.resource"
            ),
        ),
        migrations.AddField(
            model_name="offer",
            name="filing",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.filing", verbose_name="receipt"
            ),
        ),
        migrations.AddField(
            model_name="offer",
            name="interface",
            field=models.ForeignKey(
                blank=True,
                help_text="For external capacity without rights, in a strip or monthly auction. The buyer receives them.",
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="imports.interface",
            ),
        ),
        migrations.AddField(
            model_name="offer",
            name="participant",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.participant"
            ),
        ),
        migrations.AddField(
            model_name="offer",
            name="reviewed_by",
            field=models.ForeignKey(
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.AddConstraint(
            model_name="auction",
            constraint=models.UniqueConstraint(fields=("auction", "month"), name="one_auction_per_month"),
        ),
        migrations.AddIndex(
            model_name="bid",
            index=models.Index(fields=["auction", "auction_month"], name="auctions_bi_auction_497e6b_idx"),
        ),
        migrations.AddConstraint(
            model_name="bid",
            constraint=models.UniqueConstraint(
                condition=models.Q(("status__in", ["pending", "approved"])),
                fields=("participant", "subject", "status"),
                name="auctions_bid_once",
            ),
        ),
        migrations.AddIndex(
            model_name="offer",
            index=models.Index(fields=["auction", "auction_month"], name="auctions_of_auction_3877f3_idx"),
        ),
        migrations.AddConstraint(
            model_name="offer",
            constraint=models.UniqueConstraint(
                condition=models.Q(("status__in", ["pending", "approved"])),
                fields=("participant", "subject", "status"),
                name="auctions_offer_once",
            ),
        ),
    ]
