from django.db import migrations

from lims.core.large_columns import move_last


class Migration(migrations.Migration):
    dependencies = [("certificates", "0003_numbering")]

    operations = [move_last("certificates", "certificate", "snapshot")]
