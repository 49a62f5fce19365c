from datetime import date
from typing import Any, ClassVar

from django.conf import settings
from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.contrib.auth.validators import UnicodeUsernameValidator
from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import F, Q
from django.db.models.functions import Lower
from django.utils import timezone
from django.utils.functional import lazy
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from lims.core.access import ADMIN, STAFF, Role
from lims.core.models import Tracked
from lims.core.procedure_field import ProcedureField
from lims.core.procedures import installed, title_of


def procedure_choices() -> list[tuple[str, Any]]:
    return [(key, lazy(title_of, str)(key)) for key in installed()]


class UserManager(BaseUserManager["User"]):
    def get_by_natural_key(self, username: str | None) -> "User":
        return self.get(username__iexact=username)

    def create_superuser(self, username: str, password: str | None = None, **values: Any) -> "User":
        """For `manage.py createsuperuser`, the way back in when no administrator can sign in."""
        user = self.model(username=username, roles=[Role.ADMIN], **values)
        user.set_password(password)
        user.save()
        return user


class User(AbstractBaseUser, Tracked):
    username = models.CharField(
        _("user name"), max_length=150, unique=True, validators=[UnicodeUsernameValidator()]
    )
    full_name = models.CharField(_("full name"), max_length=100, help_text=_("As printed on certificates."))
    title = models.CharField(_("position"), max_length=100, blank=True)
    email = models.EmailField(_("email"), blank=True)
    roles = models.JSONField(_("roles"), default=list)
    language = models.CharField(_("language"), max_length=10, choices=settings.LANGUAGES, blank=True)
    is_active = models.BooleanField(_("active"), default=True)
    # Encrypted: see `credentials.TOTP_PURPOSE`.
    totp_secret = models.CharField(_("two-step sign-in"), max_length=255, blank=True)
    # The last time step for which a code was accepted, so that no code works twice.
    totp_step = models.BigIntegerField(default=0)
    failed_attempts = models.PositiveIntegerField(default=0)
    locked_until = models.DateTimeField(_("locked until"), null=True, blank=True)
    tokens_and_sessions_ended_at = models.DateTimeField(
        _("API tokens and sessions last ended"), null=True, blank=True
    )

    objects: ClassVar[UserManager] = UserManager()
    USERNAME_FIELD = "username"
    REQUIRED_FIELDS = ["full_name"]
    secret_fields = ("password", "totp_secret")

    class Meta:
        verbose_name = _("user")
        verbose_name_plural = _("users")
        ordering = ["username"]
        constraints = [
            models.UniqueConstraint(
                Lower("username"),
                name="user_name_once",
                violation_error_message=_("This user name is taken."),
            )
        ]

    def __str__(self) -> str:
        return self.full_name or self.username

    @classmethod
    def visible_to(cls, user: "User") -> Q:
        return Q() if STAFF.allows(user) else Q(pk=user.pk)

    def get_session_auth_hash(self) -> str:
        """A session is good only while this is what it was at signing in."""
        ended = self.tokens_and_sessions_ended_at
        return super().get_session_auth_hash() + (f":{ended.timestamp():.6f}" if ended else "")

    @property
    def role_names(self) -> list[str]:
        return [str(role.label) for role in Role if role in self.roles]

    @property
    def is_locked(self) -> bool:
        return self.locked_until is not None and self.locked_until > timezone.now()

    def clean(self) -> None:
        super().clean()
        roles = set(self.roles)
        if not roles <= set(Role):
            raise ValidationError({"roles": gettext("Choose from the listed roles.")})
        if roles & STAFF.roles and roles - STAFF.roles:
            raise ValidationError({"roles": gettext("A customer or a participant cannot also be staff.")})


class Revocation(models.TextChoices):
    """Why a token ended that nobody revoked by itself."""

    PASSWORD_RESET = "password-reset", _("The user's password was reset.")
    DEACTIVATION = "deactivation", _("The user was deactivated.")
    PARENT = "parent-revoked", _("The token that made it was revoked.")


class Token(Tracked):
    user = models.ForeignKey(User, models.PROTECT, related_name="tokens", verbose_name=_("user"))
    name = models.CharField(_("name"), max_length=100, help_text=_("What will use it."))
    digest = models.CharField(max_length=64, unique=True)
    prefix = models.CharField(_("starts with"), max_length=8)
    read_only = models.BooleanField(_("read-only"), default=False)
    expires_on = models.DateField(_("last day of use"), null=True, blank=True)
    revoked_at = models.DateTimeField(_("revoked"), null=True, blank=True)
    last_used_at = models.DateTimeField(_("last used"), null=True, blank=True)
    made_with = models.ForeignKey(
        "self", models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("made with the token")
    )
    revoked_because = models.CharField(_("revoked because"), max_length=20, choices=Revocation, blank=True)
    revoked_with_it = models.PositiveIntegerField(_("tokens revoked with it"), default=0)

    audit_parent = "user"
    secret_fields = ("digest",)

    class Meta:
        verbose_name = _("API token")
        verbose_name_plural = _("API tokens")

    def __str__(self) -> str:
        return self.name

    @classmethod
    def visible_to(cls, user: User) -> Q:
        return Q() if ADMIN.allows(user) else Q(user=user)

    def has_expired(self, day: date) -> bool:
        return self.expires_on is not None and self.expires_on < day


class Authorisation(Tracked):
    """A person's leave to act in one role under a procedure, for a time."""

    ROLES = [(role.value, role.label) for role in (Role.TECHNICIAN, Role.CHECKER, Role.SIGNATORY)]

    user = models.ForeignKey(User, models.PROTECT, related_name="authorisations", verbose_name=_("person"))
    role = models.CharField(_("role"), max_length=20, choices=ROLES)
    procedure = ProcedureField(
        _("procedure"),
        max_length=40,
        choices=procedure_choices,
        blank=True,
        help_text=_("Leave it empty for every procedure."),
    )
    valid_from = models.DateField(_("valid from"))
    valid_until = models.DateField(_("valid until"))
    evidence = models.CharField(
        _("evidence"),
        max_length=200,
        blank=True,
        help_text=_("A qualification's number, or a training record."),
    )

    audit_parent = "user"

    class Meta:
        verbose_name = _("authorisation")
        verbose_name_plural = _("authorisations")
        constraints = [
            models.CheckConstraint(condition=Q(valid_until__gte=F("valid_from")), name="authorised_in_order")
        ]

    def __str__(self) -> str:
        return f"{self.user} · {self.get_role_display()} · {self.procedure_name}"

    @property
    def procedure_name(self) -> str:
        return str(self.get_procedure_display() or gettext("Every procedure"))

    def clean(self) -> None:
        if self.valid_from and self.valid_until and self.valid_until < self.valid_from:
            raise ValidationError({"valid_until": gettext("The end is before the start.")})
        if self.user_id and self.role and self.role not in self.user.roles:
            message = gettext(
                "%(name)s does not have this role. An administrator gives it on the user's page."
            )
            raise ValidationError({"role": message % {"name": self.user}})
