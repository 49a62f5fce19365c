"""Release 1.0.0 noted a copy's source only in the audit trail, as “job · worksheet”."""

from django.db import migrations


def note_origins(apps, schema_editor):
    worksheets, events = apps.get_model("jobs", "Worksheet").objects, apps.get_model("audit", "Event").objects
    copied = events.filter(subject_type="jobs.worksheet", action="copied").order_by("pk")
    for copy, reason in list(copied.values_list("subject_id", "reason")):
        if source := worksheets.filter(number=reason.rpartition(" · ")[2]).first():
            worksheets.filter(pk=copy).update(origin=source.origin_id or source.pk)


class Migration(migrations.Migration):
    dependencies = [("audit", "0001_initial"), ("jobs", "0008_origin_of_a_copy")]

    operations = [migrations.RunPython(note_origins, migrations.RunPython.noop)]
