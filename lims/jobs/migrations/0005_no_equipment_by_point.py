from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("jobs", "0004_runs_from_points")]

    operations = [
        migrations.DeleteModel("Setup"),
        migrations.AlterField("Citation", "measured_from", models.DateField()),
        migrations.AlterField("Citation", "measured_on", models.DateField()),
        migrations.RemoveConstraint("Citation", "citation_once"),
        migrations.AddConstraint(
            "Citation",
            models.UniqueConstraint(
                fields=("job", "certificate", "measured_from", "measured_on"), name="citation_once_a_period"
            ),
        ),
    ]
