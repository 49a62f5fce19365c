from django.db import migrations

from lims.core.ciphers import cipher

PURPOSE = "lims.accounts.totp"


def _convert(apps, convert):
    users = apps.get_model("accounts", "User").objects
    for key, secret in list(users.exclude(totp_secret="").values_list("pk", "totp_secret")):
        users.filter(pk=key).update(totp_secret=convert(secret.encode()).decode())


def encrypt(apps, schema_editor):
    _convert(apps, cipher(PURPOSE).encrypt)


def decrypt(apps, schema_editor):
    _convert(apps, cipher(PURPOSE).decrypt)


class Migration(migrations.Migration):
    dependencies = [("accounts", "0002_ended_tokens_and_sessions")]

    operations = [migrations.RunPython(encrypt, decrypt)]
