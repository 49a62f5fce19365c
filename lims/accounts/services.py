"""Changes to users, tokens and authorisations."""

import hashlib
import secrets
from datetime import date
from typing import Any

from django.contrib.auth.hashers import make_password
from django.contrib.auth.password_validation import validate_password
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from lims.accounts.credentials import confirm_password, step_of
from lims.accounts.models import Authorisation, Token, User
from lims.audit import services as audit
from lims.core.access import ADMIN, QUALITY, SIGNED_IN, Role
from lims.core.errors import Refused


def _hashed(password: str, account: User, field: str = "password") -> str:
    try:
        validate_password(password, account)
    except ValidationError as error:
        raise ValidationError({field: error.error_list}) from None
    return make_password(password)


def create_account(by: User | None, *, password: str | None, **values: Any) -> User:
    """A new user, for callers that have checked their own rule. With no password they cannot sign in yet."""
    account = User(**values)
    if User.objects.filter(username__iexact=account.username).exists():
        raise ValidationError({"username": _("This user name is taken.")})
    account.password = _hashed(password, account) if password else make_password(None)
    return audit.create(by, account)


def add_user(user: User, **values: Any) -> User:
    ADMIN.require(user)
    return create_account(user, **values)


def change_user(user: User, account: User, **values: Any) -> User:
    ADMIN.require(user)
    if account == user and (
        Role.ADMIN not in values.get("roles", account.roles) or values.get("is_active") is False
    ):
        raise Refused(_("You cannot take away your own access as administrator. Ask another one."))
    return audit.change(user, account, values)


def change_profile(user: User, password: str = "", **values: Any) -> User:
    SIGNED_IN.require(user)
    # Whoever gets the mail can reset the password, and the password is a signature.
    if values.get("email", user.email) != user.email:
        if not password:
            raise ValidationError({"password": _("Enter your password to change the email address.")})
        confirm_password(user, password)
    return audit.change(user, user, {name: values[name] for name in ("email", "language") if name in values})


def replace_password(by: User, account: User, new_password: str) -> User:
    """For callers that have established their right to. It ends the account's other sessions."""
    values = {"password": _hashed(new_password, account, "new_password"), "locked_until": None}
    return audit.change(by, account, values, action=gettext_noop("password changed"))


def set_password(user: User, account: User, new_password: str) -> User:
    ADMIN.require(user)
    return replace_password(user, account, new_password)


def change_own_password(user: User, password: str, new_password: str) -> User:
    confirm_password(user, password)
    return replace_password(user, user, new_password)


def unlock(user: User, account: User) -> User:
    ADMIN.require(user)
    return audit.change(user, account, {"locked_until": None}, action=gettext_noop("unlocked"))


def start_two_step(user: User, secret: str, code: str, password: str) -> User:
    confirm_password(user, password)
    if (step := step_of(secret, code)) is None:
        raise ValidationError({"code": _("The code is wrong, or has been used.")})
    values = {"totp_secret": secret, "totp_step": step}
    return audit.change(user, user, values, action=gettext_noop("two-step sign-in turned on"))


def stop_two_step(user: User, account: User, password: str) -> User:
    """One's own, or by an administrator for someone who has lost their phone."""
    if account != user:
        ADMIN.require(user)
    confirm_password(user, password)
    return audit.change(
        user, account, {"totp_secret": ""}, action=gettext_noop("two-step sign-in turned off")
    )


def digest_of(key: str) -> str:
    # A key is 256 random bits, so a quick hash is enough.
    return hashlib.sha256(key.encode()).hexdigest()


def create_token(
    user: User, name: str, read_only: bool = False, expires_on: date | None = None
) -> tuple[Token, str]:
    """A token of one's own, and its key, which is kept nowhere."""
    SIGNED_IN.require(user)
    key = secrets.token_hex(32)
    token = Token(
        user=user,
        name=name,
        digest=digest_of(key),
        prefix=key[:8],
        read_only=read_only,
        expires_on=expires_on,
    )
    if token.has_expired(timezone.localdate()):
        raise ValidationError({"expires_on": _("This day has passed.")})
    return audit.create(user, token), key


@transaction.atomic
def revoke_token(user: User, token: Token) -> Token:
    if token.user != user and not ADMIN.allows(user):
        raise PermissionDenied
    revoked_at = token.lock().revoked_at or timezone.now()
    return audit.change(user, token, {"revoked_at": revoked_at}, action=gettext_noop("revoked"))


def authorise(by: User, /, **values: Any) -> Authorisation:
    QUALITY.require(by)
    return audit.create(by, Authorisation(**values))


def change_authorisation(
    user: User, authorisation: Authorisation, reason: str, **values: Any
) -> Authorisation:
    QUALITY.require(user)
    return audit.change(user, authorisation, values, reason)
