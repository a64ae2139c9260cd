import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("certifications", "0001_initial"),
        ("core", "0001_initial"),
        ("suppliers", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AddField(
            model_name="export",
            name="filing",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.filing", verbose_name="receipt"
            ),
        ),
        migrations.AddField(
            model_name="export",
            name="participant",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.participant"
            ),
        ),
        migrations.AddField(
            model_name="export",
            name="resource",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="suppliers.resource"
            ),
        ),
        migrations.AddField(
            model_name="export",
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
            model_name="knownshortfall",
            name="closing",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="shortfalls", to="certifications.closing"
            ),
        ),
        migrations.AddField(
            model_name="knownshortfall",
            name="participant",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.participant"
            ),
        ),
        migrations.AddField(
            model_name="lsecertification",
            name="filing",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.filing", verbose_name="receipt"
            ),
        ),
        migrations.AddField(
            model_name="lsecertification",
            name="participant",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.participant"
            ),
        ),
        migrations.AddField(
            model_name="lsecertification",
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
            model_name="salesallocation",
            name="filing",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.filing", verbose_name="receipt"
            ),
        ),
        migrations.AddField(
            model_name="salesallocation",
            name="participant",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.participant"
            ),
        ),
        migrations.AddField(
            model_name="salesallocation",
            name="resource",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="suppliers.resource",
            ),
        ),
        migrations.AddField(
            model_name="salesallocation",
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
            model_name="suppliercertification",
            name="filing",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.filing", verbose_name="receipt"
            ),
        ),
        migrations.AddField(
            model_name="suppliercertification",
            name="participant",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.participant"
            ),
        ),
        migrations.AddField(
            model_name="suppliercertification",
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
            model_name="trade",
            name="answer",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="core.filing",
                verbose_name="buyer's receipt",
            ),
        ),
        migrations.AddField(
            model_name="trade",
            name="buyer",
            field=models.ForeignKey(
                help_text="Its participant code. Give your own to supply your own load from your external resource.",
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="core.participant",
            ),
        ),
        migrations.AddField(
            model_name="trade",
            name="filing",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.filing", verbose_name="receipt"
            ),
        ),
        migrations.AddField(
            model_name="trade",
            name="participant",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.participant"
            ),
        ),
        migrations.AddField(
            model_name="trade",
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
            model_name="transfer",
            name="buyer",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.participant"
            ),
        ),
        migrations.AddField(
            model_name="transfer",
            name="seller",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="core.participant"
            ),
        ),
        migrations.AddConstraint(
            model_name="export",
            constraint=models.UniqueConstraint(
                condition=models.Q(("status__in", ["pending", "approved"])),
                fields=("participant", "subject", "status"),
                name="certifications_export_once",
            ),
        ),
        migrations.AddConstraint(
            model_name="lsecertification",
            constraint=models.UniqueConstraint(
                condition=models.Q(("status__in", ["pending", "approved"])),
                fields=("participant", "subject", "status"),
                name="certifications_lsecertification_once",
            ),
        ),
        migrations.AddConstraint(
            model_name="salesallocation",
            constraint=models.UniqueConstraint(
                condition=models.Q(("status__in", ["pending", "approved"])),
                fields=("participant", "subject", "status"),
                name="certifications_salesallocation_once",
            ),
        ),
        migrations.AddConstraint(
            model_name="suppliercertification",
            constraint=models.UniqueConstraint(
                condition=models.Q(("status__in", ["pending", "approved"])),
                fields=("participant", "subject", "status"),
                name="certifications_suppliercertification_once",
            ),
        ),
        migrations.AddConstraint(
            model_name="trade",
            constraint=models.UniqueConstraint(
                condition=models.Q(("status__in", ["pending", "approved"])),
                fields=("participant", "subject", "status"),
                name="certifications_trade_once",
            ),
        ),
        migrations.AddIndex(
            model_name="transfer",
            index=models.Index(fields=["month", "status"], name="certificati_month_e4246d_idx"),
        ),
        migrations.AddConstraint(
            model_name="transfer",
            constraint=models.CheckConstraint(condition=models.Q(("mw__gt", 0)), name="transfer_moves_something"),
        ),
    ]
