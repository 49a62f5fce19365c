"""A bench is paired by a one-time code, and then holds a token that opens its own route alone."""

import re
import secrets
from datetime import timedelta

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop as N_

from bench.protocol import Paired, PairRequest
from lims.accounts.models import User
from lims.accounts.services import digest_of
from lims.audit import services as audit
from lims.benches.connecting import end
from lims.benches.models import Bench
from lims.core.access import QUALITY

CODE_MINUTES = 15
# Twelve of these make 59 bits. None is easily taken for another.
_LETTERS = "23456789ABCDEFGHJKMNPQRSTVWXYZ"
_NO_CODE = {"code_digest": "", "code_expires_at": None}


def _digest(code: str) -> str:
    return digest_of(re.sub(r"[^0-9A-Z]", "", code.upper()))


def add_bench(user: User, name: str) -> Bench:
    QUALITY.require(user)
    return audit.create(user, Bench(name=name))


def rename(user: User, bench: Bench, name: str) -> Bench:
    QUALITY.require(user)
    return audit.change(user, bench, {"name": name})


def make_code(user: User, bench: Bench) -> str:
    """It replaces any earlier code. The token in use holds until the code is spent."""
    QUALITY.require(user)
    code = "-".join("".join(secrets.choice(_LETTERS) for _letter in range(4)) for _group in range(3))
    expires_at = timezone.now() + timedelta(minutes=CODE_MINUTES)
    values = {"code_digest": _digest(code), "code_expires_at": expires_at}
    audit.change(user, bench, values, action=N_("pairing code made"))
    return code


def _forget(user: User | None, bench: Bench) -> None:
    """The wiring that was stated for one PC does not hold for the next."""
    for connection in bench.connections.filter(ended_at=None):
        end(user, connection)
    Bench.objects.filter(pk=bench.pk).update(reported=None, seen_at=None, built_in=False)


@transaction.atomic
def pair(request: PairRequest) -> Paired:
    waiting = Bench.objects.select_for_update(no_key=True).filter(code_expires_at__gt=timezone.now())
    if not (bench := waiting.filter(code_digest=_digest(request.code)).first()):
        raise ValidationError({"code": _("This code is wrong, spent or out of date. Make a new one.")})
    token = secrets.token_urlsafe(32)
    _forget(None, bench)
    values = {"token_digest": digest_of(token), "paired_at": timezone.now(), "computer": request.computer}
    audit.change(None, bench, values | _NO_CODE, action=N_("paired"))
    return Paired(token=token, bench=bench.name)


@transaction.atomic
def revoke(user: User, bench: Bench) -> None:
    QUALITY.require(user)
    _forget(user, bench.lock())
    audit.change(user, bench, {"token_digest": "", "paired_at": None} | _NO_CODE, action=N_("token revoked"))
