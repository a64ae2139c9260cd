from django.db import migrations, models

_AS_RECORDED = """
UPDATE imports_importrequest SET arrived_at = (SELECT received_at FROM core_filing WHERE core_filing.id = filing_id)"""


class Migration(migrations.Migration):
    dependencies = [("imports", "0002_step_capability"), ("core", "0003_arrivals_and_sign_outs")]

    operations = [
        migrations.AddField("step", "newest_request", models.BigIntegerField(editable=False, null=True)),
        migrations.AddField("importrequest", "arrived_at", models.DateTimeField(null=True, verbose_name="arrived")),
        # Earlier requests keep the order of their receipts.
        migrations.RunSQL(_AS_RECORDED, migrations.RunSQL.noop),
        migrations.AlterField("importrequest", "arrived_at", models.DateTimeField(verbose_name="arrived")),
        migrations.AlterModelOptions("importrequest", {"ordering": ["arrived_at", "id"]}),
    ]
