"""Checking a password or a one-time code, with a lock-out after repeated failures.

Call these outside any transaction: a rollback would forget the failure.
"""

import time
from datetime import timedelta

import pyotp
from cryptography.fernet import InvalidToken
from django.contrib.auth.hashers import make_password
from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from lims.accounts.models import User
from lims.audit import services as audit
from lims.core.ciphers import cipher
from lims.core.errors import Refused

MAX_FAILURES = 5
LOCK_MINUTES = 15
# Stored secrets depend on this text: it must never change.
TOTP_PURPOSE = "lims.accounts.totp"


def _attempt(user: User, is_right: bool, *, completes: bool = True) -> bool:
    """Count an attempt, and say whether it succeeds. During a lock-out not even the right answer does."""
    with transaction.atomic():
        if user.lock().is_locked:
            return False
        if not is_right:
            user.failed_attempts += 1
            audit.log(None, gettext_noop("wrong password or code"), user)
        if user.failed_attempts >= MAX_FAILURES:
            user.failed_attempts, user.locked_until = 0, timezone.now() + timedelta(minutes=LOCK_MINUTES)
            audit.log(None, gettext_noop("locked out"), user)
        elif is_right and completes:
            user.failed_attempts = 0
        user.save(update_fields=["failed_attempts", "locked_until"])
    return is_right


def _refusal(user: User, field: str, wrong: str) -> ValidationError:
    locked = _("Too many failed attempts. Try again in %(minutes)s minutes.") % {"minutes": LOCK_MINUTES}
    return ValidationError({field: locked if user.is_locked else wrong})


def identify(username: str, password: str) -> User:
    """The user with this name and password. The refusal does not say whether the name exists."""
    user = User.objects.filter(username__iexact=username, is_active=True).first()
    if user is None:
        make_password(password)  # Take as long as a real check.
    # The right password alone must not forgive wrong codes.
    elif _attempt(user, user.check_password(password), completes=not user.totp_secret):
        return user
    message = _(
        "The user name or password is wrong. "
        "After %(count)s failures an account is locked for %(minutes)s minutes."
    )
    raise ValidationError(message % {"count": MAX_FAILURES, "minutes": LOCK_MINUTES})


def confirm_password(user: User, password: str) -> None:
    """Have a signed-in user prove again who they are, as when signing."""
    if not _attempt(user, user.check_password(password)):
        raise _refusal(user, "password", _("The password is wrong."))


def encrypt_totp(secret: str) -> str:
    return cipher(TOTP_PURPOSE).encrypt(secret.encode()).decode()


def decrypt_totp(stored: str) -> str:
    try:
        return cipher(TOTP_PURPOSE).decrypt(stored).decode()
    except InvalidToken:
        raise Refused(
            _(
                "No code can be checked, because the server's secret key was lost or replaced. "
                "An administrator must put it back, or turn off your two-step sign-in."
            )
        ) from None


def step_of(secret: str, code: str) -> int | None:
    """The time step whose code this is. One step either way allows for a phone's clock."""
    now = int(time.time()) // 30
    code = "".join(code.split())
    return next(
        (step for step in (now, now - 1, now + 1) if pyotp.HOTP(secret).verify(code, counter=step)), None
    )


def confirm_code(user: User, code: str) -> None:
    step = step_of(decrypt_totp(user.totp_secret), code)
    is_fresh = step is not None and User.objects.filter(pk=user.pk, totp_step__lt=step).update(totp_step=step)
    if not _attempt(user, bool(is_fresh)):
        raise _refusal(user, "code", _("The code is wrong, or has been used."))
