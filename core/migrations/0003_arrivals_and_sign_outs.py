from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("core", "0002_cache_table")]

    operations = [
        migrations.AddField("user", "sign_outs", models.PositiveIntegerField(default=0, editable=False)),
        migrations.AddField("filing", "arrived_at", models.DateTimeField(null=True, verbose_name="arrived")),
        # Earlier filings were judged by the time of their recording, and that stands.
        migrations.RunSQL("UPDATE core_filing SET arrived_at = received_at", migrations.RunSQL.noop),
        migrations.AlterField("filing", "arrived_at", models.DateTimeField(verbose_name="arrived")),
    ]
