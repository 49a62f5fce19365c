import django.utils.timezone
from django.conf import settings
from django.db import migrations, models


def key():
    return models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")


def link(to, related_name, **options):
    return models.ForeignKey(to, models.PROTECT, related_name=related_name, **options)


def day(name, **options):
    return models.DateField(blank=True, null=True, verbose_name=name, **options)


def moment(name):
    return models.DateTimeField(default=django.utils.timezone.now, editable=False, verbose_name=name)


class Migration(migrations.Migration):
    dependencies = [
        ("jobs", "0002_mishaps_and_attachments"),
        ("standards", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AlterModelTable("Correction", "jobs_correction"),
        migrations.RenameModel("Correction", "CellChange"),
        migrations.AlterField("CellChange", "entry", link("jobs.entry", "changes")),
        migrations.AddField(
            "Worksheet",
            "days",
            models.JSONField(blank=True, default=list, editable=False, verbose_name="days"),
        ),
        migrations.AddField("Worksheet", "working_day", day("day of the next readings", editable=False)),
        migrations.AddField("Worksheet", "day_confirmed_on", day("day confirmed on", editable=False)),
        migrations.AddField("Citation", "measured_from", models.DateField(null=True)),
        migrations.AddField("Citation", "measured_on", models.DateField(null=True)),
        migrations.CreateModel(
            "WorksheetRun",
            [
                ("id", key()),
                ("created_at", moment("created")),
                ("updated_at", moment("updated")),
                ("version", models.PositiveIntegerField(default=1, editable=False)),
                ("key", models.CharField(max_length=120, verbose_name="run")),
                ("measured_on", day("day of measurement")),
                ("measured_from", day("first day")),
                ("worksheet", link("jobs.worksheet", "runs", verbose_name="worksheet")),
                ("standard", link("standards.standard", "runs", verbose_name="standard")),
                ("bath", link("standards.bath", "runs", verbose_name="bath")),
                ("readout", link("standards.readout", "runs", blank=True, null=True, verbose_name="readout")),
            ],
            {
                "verbose_name": "run",
                "constraints": [
                    models.UniqueConstraint(fields=("worksheet", "key"), name="run_once_a_worksheet")
                ],
            },
        ),
        migrations.CreateModel(
            "RunRejection",
            [
                ("id", key()),
                ("run", models.CharField(max_length=120)),
                ("at", models.DateTimeField()),
                ("reason", models.TextField()),
                ("job", link("jobs.job", "rejections")),
                ("by", link(settings.AUTH_USER_MODEL, "+")),
            ],
            {"constraints": [models.UniqueConstraint(fields=("job", "run"), name="rejection_once")]},
        ),
    ]
