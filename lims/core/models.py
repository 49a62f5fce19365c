import hashlib
from collections.abc import Collection
from typing import TYPE_CHECKING, ClassVar, Self

from django.conf import settings
from django.core.files.storage import default_storage
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from lims.core import registry
from lims.core.access import staff_only
from lims.core.entry import entered
from lims.core.frozen import Frozen

if TYPE_CHECKING:
    from lims.accounts.models import User


class Tracked(models.Model):
    """An object with a page and an audit trail. `version` counts its changes, to refuse stale ones."""

    created_at = models.DateTimeField(_("created"), default=timezone.now, editable=False)
    updated_at = models.DateTimeField(_("updated"), default=timezone.now, editable=False)
    version = models.PositiveIntegerField(default=1, editable=False)

    # The foreign key whose page also shows this object's audit events.
    audit_parent: ClassVar[str | None] = None
    # Fields whose values never enter the audit trail.
    secret_fields: ClassVar[tuple[str, ...]] = ()

    class Meta:
        abstract = True

    def get_absolute_url(self) -> str:
        return registry.url_of(self)

    @classmethod
    def visible_to(cls, user: "User") -> models.Q | None:
        """The rows that `user` may see, or None for none. Only `access.scope` calls this."""
        return staff_only(user)

    def clean_fields(self, exclude: Collection[str] | None = None) -> None:
        """Every service validates before it saves, so pages, the API and commands all pass here."""
        for field in self._meta.concrete_fields:
            is_text = isinstance(field, models.CharField | models.TextField)
            if (
                is_text
                and field.name not in (exclude or ())
                and isinstance(text := getattr(self, field.name), str)
            ):
                setattr(self, field.name, entered(text, multiline=isinstance(field, models.TextField)))
        super().clean_fields(exclude)

    def lock(self) -> Self:
        """Read this object again, and hold it against other writers until the transaction ends."""
        rows = type(self)._default_manager.select_for_update(no_key=True)
        self.refresh_from_db(from_queryset=rows)
        return self


class FileStoreError(OSError):
    """The file store cannot take or give back a file."""


class StoredFile(models.Model):
    """A file kept under the hash of its content."""

    name = models.CharField(max_length=200)
    sha256 = models.CharField(max_length=64, db_index=True)
    size = models.PositiveBigIntegerField()
    media_type = models.CharField(max_length=100)
    created_at = models.DateTimeField(default=timezone.now)

    frozen = Frozen()

    def __str__(self) -> str:
        return self.name

    @property
    def path(self) -> str:
        return f"{self.sha256[:2]}/{self.sha256}"

    def read(self) -> bytes:
        try:
            with default_storage.open(self.path) as file:
                content: bytes = file.read()
        except OSError as error:
            message = gettext("The file %(name)s cannot be read from the file store.")
            raise FileStoreError(message % {"name": self.name}) from error
        if hashlib.sha256(content).hexdigest() != self.sha256:
            message = gettext("The file %(name)s has been changed in the file store.")
            raise FileStoreError(message % {"name": self.name})
        return content


class Counter(models.Model):
    """The last number given in a series."""

    series = models.CharField(max_length=200, primary_key=True)
    last = models.PositiveBigIntegerField(default=0)


class IdempotencyKey(models.Model):
    """The answer to a creation, kept so that a client's retry creates nothing more."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    key = models.CharField(max_length=200)
    fingerprint = models.CharField(max_length=64)
    status = models.PositiveSmallIntegerField(null=True)
    body = models.TextField()
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["user", "key"], name="idempotency_key_once")]
