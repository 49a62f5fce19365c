from typing import Any

from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from lims.accounts import forms, services
from lims.accounts.api import TokenActions
from lims.accounts.models import Authorisation, Token, User
from lims.core.access import ADMIN, QUALITY, SIGNED_IN
from lims.core.columns import Badge, Column
from lims.core.registry import register
from lims.core.resource import Resource
from lims.core.steps import Step


def user_status(user: User) -> Badge:
    if not user.is_active:
        return Badge(_("Deactivated"))
    return Badge(_("Locked"), "bad") if user.is_locked else Badge(_("Active"), "good")


def token_status(token: Token) -> Badge:
    if token.revoked_at:
        return Badge(_("Revoked"))
    return (
        Badge(_("Expired"), "warn") if token.has_expired(timezone.localdate()) else Badge(_("Active"), "good")
    )


def authorisation_status(authorisation: Authorisation) -> Badge:
    today = timezone.localdate()
    if authorisation.valid_until < today:
        return Badge(_("Expired"), "bad")
    return Badge(_("Not yet valid")) if today < authorisation.valid_from else Badge(_("Valid"), "good")


@register
class Users(Resource):
    model = User
    name = "users"
    menu = ("users", "settings", 20)
    write = ADMIN
    columns = [
        "full_name",
        "username",
        Column("role_names", _("Roles")),
        "email",
        Column("status", _("Status"), user_status),
    ]
    details = [
        *columns,
        "title",
        "language",
        Column("totp_secret", value=lambda user: bool(user.totp_secret)),
        "last_login",
        "tokens_and_sessions_ended_at",
    ]
    filters = ["is_active"]
    search = ["username", "full_name", "email"]
    orderings = ["username", "full_name"]
    fields = [
        "username",
        "full_name",
        "title",
        "email",
        "roles",
        "language",
        "is_active",
        "locked_until",
        "tokens_and_sessions_ended_at",
    ]
    form = forms.NewUserForm
    edit_form = forms.UserForm
    create = services.add_user
    update = services.change_user
    steps = [
        Step(
            "set-password",
            _("Set password"),
            services.set_password,
            ADMIN,
            forms.NewPasswordForm,
            help=_("This also ends the user's sessions and revokes their API tokens."),
            done=_("The password is set. The user's sessions have ended and their API tokens are revoked."),
        ),
        Step("unlock", _("Unlock"), services.unlock, ADMIN, when=lambda user: user.is_locked, tone="primary"),
        Step(
            "stop-two-step",
            _("Turn off two-step sign-in"),
            services.stop_two_step,
            ADMIN,
            forms.PasswordForm,
            when=lambda user: user.totp_secret,
        ),
    ]

    def saved_message(self, subject: User) -> Any:
        if subject.is_active:
            return super().saved_message(subject)
        return _(
            "Saved. The user is deactivated: their sessions have ended and their API tokens are revoked."
        )


@register
class Tokens(Resource):
    model = Token
    name = "tokens"
    read = SIGNED_IN
    related = ["user"]
    columns = [
        "name",
        "user",
        "prefix",
        "read_only",
        "expires_on",
        "last_used_at",
        Column("status", _("Status"), token_status),
    ]
    details = [*columns, "made_with", "revoked_because", "revoked_with_it"]
    empty = _("A token lets a program use the API as you. Make one with “New token”.")
    fields = [
        "user",
        "name",
        "prefix",
        "read_only",
        "expires_on",
        "revoked_at",
        "last_used_at",
        "made_with",
        "revoked_because",
        "revoked_with_it",
    ]
    api_actions = TokenActions
    list_template = "accounts/tokens.html"
    steps = [
        Step(
            "revoke",
            _("Revoke"),
            services.revoke_token,
            SIGNED_IN,
            when=lambda token: not token.revoked_at,
            tone="danger",
            help=_("Programs that use this token, or a token made with it, stop working at once."),
            done=_("The token is revoked, and so is every token that was made with it."),
        )
    ]


@register
class Authorisations(Resource):
    model = Authorisation
    name = "authorisations"
    menu = ("user-check", "quality", 40)
    parent = "user"
    write = QUALITY
    related = ["user"]
    columns = [
        Column("procedure_name", _("Procedure")),
        "user",
        "role",
        "valid_from",
        "valid_until",
        Column("status", _("Status"), authorisation_status),
    ]
    details = export_columns = [*columns, "evidence"]
    empty = _("Nobody can measure, check or sign until the quality manager adds an authorisation.")
    filters = ["user", "role", "procedure"]
    orderings = ["-valid_until", "valid_from"]
    fields = ["user", "role", "procedure", "valid_from", "valid_until", "evidence"]
    form = forms.AuthorisationForm
    kept_for_next = ["user", "evidence", "valid_from", "valid_until"]
    edit_form = forms.AuthorisationChangeForm
    create = services.authorise
    update = services.change_authorisation
