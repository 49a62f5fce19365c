"""The look of certificates: settings, pictures and signature images."""

from pathlib import PurePath
from typing import Any

from django.core.files.uploadedfile import UploadedFile
from django.db import transaction

from lims.accounts.models import User
from lims.audit import services as audit
from lims.certificates.models import CertificateSettings, Signature
from lims.certificates.pictures import printable_png
from lims.core.access import QUALITY
from lims.core.files import store
from lims.core.models import StoredFile
from lims.pdf import require_glyphs
from lims.text import printable

PICTURES = ("logo", "seal")


def saved_settings() -> CertificateSettings:
    return CertificateSettings.objects.get_or_create(pk=1)[0]


def _picture(upload: UploadedFile, where: str) -> StoredFile:
    return store(printable_png(upload.read(), where), f"{PurePath(upload.name or where).stem}.png")


def change_settings(user: User, settings: CertificateSettings, **values: Any) -> CertificateSettings:
    QUALITY.require(user)
    for name, value in values.items():
        require_glyphs(printable(str(value)), name)
    return audit.change(user, settings, values)


@transaction.atomic
def change_pictures(user: User, settings: CertificateSettings, **values: Any) -> CertificateSettings:
    """Takes `logo` and `seal` as uploads, or `remove_logo` and `remove_seal`."""
    QUALITY.require(user)
    removed = {name: None for name in PICTURES if values.get(f"remove_{name}")}
    given = {name: _picture(values[name], name) for name in PICTURES if values.get(name)}
    return audit.change(user, settings, removed | given)


@transaction.atomic
def set_signature(user: User, /, **values: Any) -> Signature:
    """Takes `user`, whose signature it is, and `image`."""
    QUALITY.require(user)
    image = _picture(values["image"], "image")
    if signature := Signature.objects.filter(user=values["user"]).first():
        return audit.change(user, signature, {"image": image})
    return audit.create(user, Signature(user=values["user"], image=image))


def remove_signature(user: User, signature: Signature) -> Signature:
    """Snapshots keep the picture that they were issued with."""
    QUALITY.require(user)
    audit.delete(user, signature)
    return signature
