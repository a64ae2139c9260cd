import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import core.fields


class Migration(migrations.Migration):
    dependencies = [
        ("core", "0002_cache_table"),
        ("enrollments", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AddField(
            model_name="changeofstatus",
            name="corrects",
            field=models.CharField(
                blank=True,
                help_text="Only to mend a mistake: the receipt number of the report that this replaces from its start.",
                max_length=24,
                verbose_name="corrects receipt",
            ),
        ),
        migrations.AddField(
            model_name="changeofstatus",
            name="replaces",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="enrollments.changeofstatus",
            ),
        ),
        migrations.AddField(
            model_name="response",
            name="audited",
            field=models.BooleanField(default=False, verbose_name="set by staff's audit"),
        ),
        migrations.AddField(
            model_name="response",
            name="refile_by",
            field=models.DateTimeField(null=True, verbose_name="may be filed again until"),
        ),
        migrations.AddField(
            model_name="scrpayment",
            name="meter_check",
            field=models.CharField(
                blank=True,
                choices=[("differs", "Differs from the response"), ("noted", "Differs, and staff have looked")],
                max_length=10,
                verbose_name="meter data",
            ),
        ),
        migrations.CreateModel(
            name="MeterDate",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("scr_id", models.CharField(max_length=40, verbose_name="SCR ID")),
                ("account_key", models.CharField(max_length=120)),
                ("period_start", core.fields.MonthField(verbose_name="period beginning")),
                ("installed", models.DateField(verbose_name="interval meter installed")),
                ("reason", models.TextField(help_text="The RIP reads this.")),
                ("accepted_at", models.DateTimeField(verbose_name="accepted")),
                (
                    "accepted_by",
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
                "verbose_name": "corrected meter date",
                "ordering": ["-id"],
            },
        ),
    ]
