"""What stops certificates from being issued, or weakens them. For the System page and `lims doctor`."""

from urllib.parse import urlsplit

from django.conf import settings
from django.http.request import validate_host
from django.utils.translation import gettext as _

from lims.certificates import clock, sealing
from lims.certificates.models import SigningKey
from lims.certificates.services import keys
from lims.laboratory.selectors import public_address
from lims.tasks.clock import recent_jumps


def clock_jumps() -> list[str]:
    said = []
    for jump in recent_jumps():
        if not jump.is_certain:
            text = _("Between %(before)s and %(after)s the server was off, or its clock jumped forward.")
        elif jump.found < jump.expected:
            text = _("The clock jumped back from %(before)s to %(after)s.")
        else:
            text = _("The clock jumped forward from %(before)s to %(after)s.")
        said.append(text % {"before": clock.local_time(jump.expected), "after": clock.local_time(jump.found)})
    return said


def seal_warnings() -> list[str]:
    key = SigningKey.objects.filter(in_use=True).first()
    if not key:
        return []
    said = [keys.expiry_warning(key), key.caution]
    last = key.certificates.order_by("-pk").values_list("number", "seal_level").first()
    if last and last[1] == sealing.TIME_STAMPED and not key.self_signed:
        text = _(
            "The seal of %(number)s has a time stamp but no validation data. "
            "Let this server reach the revocation lists of the key's and the time stamp's authorities."
        )
        said.append(text % {"number": last[0]})
    return [each for each in said if each]


def address_warnings() -> list[str]:
    address = public_address()
    if not address or validate_host(urlsplit(address).hostname or "", settings.ALLOWED_HOSTS):
        return []
    text = _(
        "QR codes lead to %(address)s, which is not a host name of this server's settings. "
        "If it does not open, set LIMS_PUBLIC_URL to it."
    )
    return [text % {"address": address}]
