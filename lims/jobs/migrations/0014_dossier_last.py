from django.db import migrations

from lims.core.large_columns import move_last


class Migration(migrations.Migration):
    dependencies = [("jobs", "0013_origin_of_an_entry")]

    operations = [move_last("jobs", "job", "dossier")]
