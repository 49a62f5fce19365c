"""Each run takes the equipment of its point and the days of its worksheet, so no figure changes."""

import re
from decimal import Decimal

from django.db import migrations
from django.db.models import OuterRef, Subquery
from django.db.models.functions import Coalesce

RUN = re.compile(r"([a-z-]+_-?[0-9.]+_[a-z]*_[0-9]+)\.")
BATCH = 500


def runs_from_points(apps, schema_editor):
    Worksheet, Job, Entry, Setup, WorksheetRun = (
        apps.get_model("jobs", name) for name in ("Worksheet", "Job", "Entry", "Setup", "WorksheetRun")
    )
    rows = Worksheet.objects.order_by("pk").values("pk", "readout_id", "measured_on", "measured_from")
    last = 0
    while worksheets := {row.pop("pk"): row for row in rows.filter(pk__gt=last)[:BATCH]}:
        last = max(worksheets)
        jobs = Job.objects.filter(worksheet__in=worksheets)
        runs = {(worksheet, key) for worksheet, keys in jobs.values_list("worksheet", "runs") for key in keys}
        # A run that was removed may yet be added again, with its readings.
        at_work = jobs.exclude(status__in=("issued", "cancelled")).values("worksheet")
        entries = Entry.objects.filter(worksheet__in=at_work).values_list("worksheet", "key")
        runs |= {(worksheet, found[1]) for worksheet, key in entries if (found := RUN.match(key))}
        setups = {
            (each.worksheet_id, each.nominal): each for each in Setup.objects.filter(worksheet__in=worksheets)
        }
        WorksheetRun.objects.bulk_create(
            WorksheetRun(
                worksheet_id=worksheet,
                key=key,
                **{
                    name: getattr(setup, name)
                    for name in ("standard_id", "bath_id", "created_at", "updated_at")
                },
                **worksheets[worksheet],
            )
            for worksheet, key in sorted(runs)
            if (setup := setups.get((worksheet, Decimal(key.split("_")[1]))))
        )


def date_citations(apps, schema_editor):
    job = apps.get_model("jobs", "Job").objects.filter(pk=OuterRef("job"))
    apps.get_model("jobs", "Citation").objects.update(
        measured_on=Subquery(job.values("measured_on")),
        measured_from=Subquery(job.values(first=Coalesce("worksheet__measured_from", "measured_on"))),
    )


class Migration(migrations.Migration):
    dependencies = [("jobs", "0003_runs")]

    operations = [migrations.RunPython(runs_from_points), migrations.RunPython(date_citations)]
