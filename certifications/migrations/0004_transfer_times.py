import django.utils.timezone
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("certifications", "0003_inherited_months"),
    ]

    operations = [
        # In two steps, so that the transfers already there get no time.
        migrations.AddField(
            model_name="transfer", name="made_at", field=models.DateTimeField(editable=False, null=True)
        ),
        migrations.AlterField(
            model_name="transfer",
            name="made_at",
            field=models.DateTimeField(default=django.utils.timezone.now, editable=False, null=True),
        ),
    ]
