from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("enrollments", "0002_scr_histories")]

    operations = [
        migrations.AddField(
            model_name="calledscr",
            name="due_at",
            field=models.DateTimeField(editable=False, null=True, verbose_name="data due"),
        ),
    ]
