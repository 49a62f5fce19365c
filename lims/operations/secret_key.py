"""Whether the secret key is the one that the stored secrets were encrypted with."""

from collections.abc import Iterable

from cryptography.fernet import InvalidToken
from django.conf import settings
from django.utils.translation import gettext as _

from lims.accounts.credentials import TOTP_PURPOSE
from lims.accounts.models import User
from lims.certificates.models import SigningKey
from lims.certificates.services import keys
from lims.core.ciphers import cipher
from lims.webhooks import signing
from lims.webhooks.models import Webhook


def fault() -> str:
    """What a lost key has made unreadable, and how to mend it. Empty if nothing is."""
    lost = []
    if _unreadable(keys._PURPOSE, SigningKey.objects.filter(in_use=True).values_list("secret", "holder")):
        lost.append(_("No certificate can be sealed until a signing key is uploaded or made."))
    users = User.objects.filter(is_active=True).exclude(totp_secret="")
    if names := _unreadable(TOTP_PURPOSE, users.values_list("totp_secret", "username")):
        message = _("These users cannot sign in until their two-step sign-in is turned off: %(names)s.")
        lost.append(message % {"names": ", ".join(names)})
    if names := _unreadable(
        signing.PURPOSE, Webhook.objects.filter(paused=False).values_list("secret", "name")
    ):
        message = _("These webhooks send nothing until each has a new secret: %(names)s.")
        lost.append(message % {"names": ", ".join(names)})
    if not lost:
        return ""
    message = _(
        "The secret key was lost or replaced. Put the old one back, from a backup, "
        "in %(file)s or LIMS_SECRET_KEY, and start the server again. Without it:"
    )
    return " ".join([message % {"file": settings.DATA_DIR / "secret_key"}, *lost])


def _unreadable(purpose: str, rows: Iterable[tuple[str, str]]) -> list[str]:
    names = []
    for secret, name in rows:
        try:
            cipher(purpose).decrypt(secret)
        except InvalidToken:
            names.append(name)
    return names
