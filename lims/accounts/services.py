"""Changes to users, tokens and authorisations."""

import hashlib
import secrets
from datetime import date
from typing import Any

from django.apps import apps
from django.contrib.auth.hashers import make_password
from django.contrib.auth.password_validation import validate_password
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from lims.accounts.credentials import confirm_password, encrypt_totp, step_of
from lims.accounts.models import Authorisation, Revocation, Token, User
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
    return change_account(user, account, values)


@transaction.atomic
def change_account(by: User, account: User, values: dict[str, Any], reason: str = "") -> User:
    """For callers that have checked their own rule."""
    was_active = account.lock().is_active
    # On reactivating too: release 1.0.0 left a deactivated user's tokens and sessions in place.
    if values.get("is_active", was_active) != was_active:
        values = values | _end_tokens_and_sessions(by, account, Revocation.DEACTIVATION)
    return audit.change(by, account, values, reason)


def _end_tokens_and_sessions(by: User | None, account: User, cause: Revocation) -> dict[str, Any]:
    """Revoke the tokens of a locked account, and return the change to it that ends its sessions."""
    for token in account.tokens.filter(revoked_at=None):
        _revoke(by, token, revoked_because=cause.value)
    return {"tokens_and_sessions_ended_at": timezone.now()}


def change_profile(user: User, password: str = "", **values: Any) -> User:
    SIGNED_IN.require(user)
    # Whoever gets the mail can reset the password, and the password is a signature.
    if values.get("email", user.email) != user.email:
        if not password:
            raise ValidationError({"password": _("Enter your password to change the email address.")})
        confirm_password(user, password)
    return audit.change(user, user, {name: values[name] for name in ("email", "language") if name in values})


def _replace_password(by: User | None, account: User, hashed: str, **more: Any) -> User:
    values = {"password": hashed, "locked_until": None, **more}
    return audit.change(by, account, values, action=gettext_noop("password changed"))


def reset_password(by: User | None, account: User, new_password: str) -> User:
    """For callers that have established their right to. Whoever had the old one keeps no way in."""
    hashed = _hashed(new_password, account, "new_password")
    with transaction.atomic():
        ended = _end_tokens_and_sessions(by, account.lock(), Revocation.PASSWORD_RESET)
        return _replace_password(by, account, hashed, **ended)


def set_password(user: User, account: User, new_password: str) -> User:
    ADMIN.require(user)
    return reset_password(user, account, new_password)


def change_own_password(user: User, password: str, new_password: str) -> User:
    """It ends the user's other sessions. Their tokens stay, since no access was lost."""
    confirm_password(user, password)
    return _replace_password(user, user, _hashed(new_password, user, "new_password"))


def unlock(user: User, account: User) -> User:
    ADMIN.require(user)
    return audit.change(user, account, {"locked_until": None}, action=gettext_noop("unlocked"))


def start_two_step(user: User, secret: str, code: str, password: str) -> User:
    confirm_password(user, password)
    if (step := step_of(secret, code)) is None:
        raise ValidationError({"code": _("The code is wrong, or has been used.")})
    values = {"totp_secret": encrypt_totp(secret), "totp_step": step}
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


@transaction.atomic
def create_token(
    user: User,
    name: str,
    read_only: bool = False,
    expires_on: date | None = None,
    made_with: Token | None = None,
) -> tuple[Token, str]:
    """A token of one's own, and its key, which is kept nowhere."""
    # Under the lock that every revocation takes, so that none misses a token made meanwhile.
    ended_at = user.tokens_and_sessions_ended_at
    SIGNED_IN.require(user.lock())
    if user.tokens_and_sessions_ended_at != ended_at or (made_with and made_with.lock().revoked_at):
        raise PermissionDenied
    if made_with and made_with.expires_on:
        # Or a token could make its own successor and never expire.
        expires_on = min(made_with.expires_on, expires_on or made_with.expires_on)
    key = secrets.token_hex(32)
    token = Token(
        user=user,
        name=name,
        digest=digest_of(key),
        prefix=key[:8],
        read_only=read_only,
        expires_on=expires_on,
        made_with=made_with,
    )
    if token.has_expired(timezone.localdate()):
        raise ValidationError({"expires_on": _("This day has passed.")})
    return audit.create(user, token), key


@transaction.atomic
def revoke_token(user: User, token: Token) -> Token:
    if token.user != user and not ADMIN.allows(user):
        raise PermissionDenied
    token.user.lock()
    if token.lock().revoked_at:
        return token
    family = {token.pk}
    # A token is younger than the one that made it.
    for later in token.user.tokens.filter(pk__gt=token.pk, revoked_at=None).order_by("pk"):
        if later.made_with_id in family:
            family.add(_revoke(user, later, revoked_because=Revocation.PARENT.value).pk)
    return _revoke(user, token, revoked_with_it=len(family) - 1)


def _revoke(by: User | None, token: Token, **more: Any) -> Token:
    return audit.change(by, token, {"revoked_at": timezone.now(), **more}, action=gettext_noop("revoked"))


def _refuse_own(by: User, person: User | None) -> None:
    # The laboratory's app stands above this one.
    forbidding = apps.get_model("laboratory", "Laboratory").objects.filter(no_self_authorisation=True)
    if by == person and forbidding.exists():
        raise Refused(_("This laboratory lets nobody authorise themselves."))


def authorise(by: User, /, **values: Any) -> Authorisation:
    QUALITY.require(by)
    _refuse_own(by, values.get("user"))
    return audit.create(by, Authorisation(**values))


def change_authorisation(
    user: User, authorisation: Authorisation, reason: str, **values: Any
) -> Authorisation:
    QUALITY.require(user)
    for person in (authorisation.user, values.get("user")):
        _refuse_own(user, person)
    return audit.change(user, authorisation, values, reason)
