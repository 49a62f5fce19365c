import django.core.validators
from django.db import migrations, models


def mark_applied(apps, editor):
    tables = apps.get_model("comparisons", "TableImport").objects.using(editor.connection.alias)
    tables.filter(applied_at__isnull=False).update(status="done")


class Migration(migrations.Migration):
    dependencies = [
        ("comparisons", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="tableimport",
            name="answers",
            field=models.JSONField(blank=True, default=dict, verbose_name="answers"),
        ),
        migrations.AddField(
            model_name="tableimport",
            name="date_order",
            field=models.CharField(
                blank=True,
                choices=[
                    ("dmy", "Day first: 03/04/2026 is 3 April"),
                    ("mdy", "Month first: 03/04/2026 is 4 March"),
                ],
                max_length=3,
                verbose_name="order of dates",
            ),
        ),
        migrations.AddField(
            model_name="tableimport",
            name="decimal",
            field=models.CharField(
                blank=True,
                choices=[(".", "Point: 1,234 is over a thousand"), (",", "Comma: 1,234 is just over one")],
                max_length=1,
                verbose_name="decimal mark",
            ),
        ),
        migrations.AddField(
            model_name="tableimport",
            name="encoding",
            field=models.CharField(
                blank=True,
                choices=[
                    ("utf-8", "UTF-8"),
                    ("utf-16", "UTF-16"),
                    ("gb18030", "GB18030"),
                    ("big5", "BIG5"),
                    ("shift_jis", "SHIFT_JIS"),
                    ("euc_kr", "EUC_KR"),
                    ("cp1250", "CP1250"),
                    ("cp1251", "CP1251"),
                    ("cp1252", "CP1252"),
                ],
                max_length=20,
                verbose_name="encoding",
            ),
        ),
        migrations.AddField(
            model_name="tableimport",
            name="header_row",
            field=models.PositiveIntegerField(
                blank=True,
                help_text="Found by itself if left empty; 0 if there is no header.",
                null=True,
                validators=[django.core.validators.MaxValueValidator(200000)],
                verbose_name="header row",
            ),
        ),
        migrations.AddField(
            model_name="tableimport",
            name="mapping",
            field=models.JSONField(blank=True, default=dict, verbose_name="columns"),
        ),
        migrations.AddField(
            model_name="tableimport",
            name="preview",
            field=models.JSONField(blank=True, default=dict, editable=False),
        ),
        migrations.AddField(
            model_name="tableimport",
            name="sheet",
            field=models.CharField(blank=True, max_length=200, verbose_name="sheet"),
        ),
        migrations.AddField(
            model_name="tableimport",
            name="status",
            field=models.CharField(
                choices=[
                    ("unchecked", "Not checked yet"),
                    ("faulty", "Needs attention"),
                    ("ready", "Ready to import"),
                    ("done", "Imported"),
                ],
                default="unchecked",
                max_length=20,
                verbose_name="status",
            ),
        ),
        migrations.RunPython(mark_applied, migrations.RunPython.noop),
    ]
