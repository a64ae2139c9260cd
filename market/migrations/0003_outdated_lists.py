from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("market", "0002_rule_start"),
    ]

    operations = [
        migrations.AddField(
            model_name="due",
            name="others_due_at",
            field=models.DateTimeField(editable=False, null=True),
        ),
        migrations.AddField(
            model_name="monthlypeaklist",
            name="outdated",
            field=models.TextField(blank=True, verbose_name="why it is out of date"),
        ),
        migrations.AddField(
            model_name="peakhourlist",
            name="outdated",
            field=models.TextField(blank=True, verbose_name="why it is out of date"),
        ),
    ]
