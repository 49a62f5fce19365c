"""The key that seals. Its private half is stored encrypted and never sent out."""

from datetime import timedelta

from cryptography import x509
from cryptography.fernet import InvalidToken
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.serialization import Encoding
from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from lims.accounts.models import User
from lims.accounts.selectors import users_in
from lims.audit import services as audit
from lims.certificates import sealing
from lims.certificates.clock import local_time
from lims.certificates.models import SigningKey
from lims.core.access import ADMIN, QUALITY
from lims.core.ciphers import cipher
from lims.core.errors import Refused, refuse_if
from lims.laboratory.selectors import laboratory
from lims.notices.services import notify
from uncertainty.errors import InputError

MAX_KEY_FILE_BYTES = 256 * 1024
# An authority takes weeks to issue a key.
WARNING_DAYS = (60, 30, 7, 0)
# Stored keys depend on this text: it must never change.
_PURPOSE = "lims.certificates.keys"


def _common_name(name: x509.Name) -> str:
    found = name.get_attributes_for_oid(x509.NameOID.COMMON_NAME)
    return (str(found[0].value) if found else name.rfc4514_string())[:500] or "—"


@transaction.atomic
def _put_in_use(user: User | None, pair: sealing.KeyPair) -> SigningKey:
    laboratory().lock()
    for old in SigningKey.objects.filter(in_use=True):
        audit.change(user, old, {"in_use": False, "secret": ""}, action=gettext_noop("retired"))
    own = pair.chain[0]
    private = pair.private_key.private_bytes(
        Encoding.DER, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    key = SigningKey(
        holder=_common_name(own.subject),
        issuer=_common_name(own.issuer),
        fingerprint=own.fingerprint(hashes.SHA256()).hex(),
        self_signed=own.subject == own.issuer,
        expires_at=own.not_valid_after_utc,
        chain=b"".join(each.public_bytes(Encoding.PEM) for each in pair.chain).decode(),
        secret=cipher(_PURPOSE).encrypt(private).decode(),
    )
    return audit.create(user, key)


def make_key(user: User) -> SigningKey:
    ADMIN.require(user)
    return _put_in_use(user, sealing.make_key(laboratory().name))


def upload_key(user: User, file: UploadedFile, password: str = "") -> SigningKey:
    ADMIN.require(user)
    if (file.size or 0) > MAX_KEY_FILE_BYTES:
        raise InputError(_("This file is too large to be a key."), "file")
    return _put_in_use(user, sealing.read_pkcs12(file.read(), password))


def key_in_use() -> SigningKey:
    """A laboratory that has no key yet is given a self-signed one."""
    in_use = SigningKey.objects.filter(in_use=True)
    if key := in_use.first():
        return key
    with transaction.atomic():
        lab = laboratory().lock()
        return in_use.first() or _put_in_use(None, sealing.make_key(lab.name))


def chain_of(key: SigningKey) -> list[x509.Certificate]:
    return x509.load_pem_x509_certificates(key.chain.encode())


def unlock(key: SigningKey) -> sealing.KeyPair:
    if key.expires_at <= timezone.now():
        raise Refused(_("The signing key has expired. An administrator must upload or make a new one."))
    refuse_if(sealing.name_faults(chain_of(key)))
    try:
        private = cipher(_PURPOSE).decrypt(key.secret)
    except InvalidToken:
        raise Refused(
            _(
                "The signing key was stored under another secret key. "
                "An administrator must upload or make a new one."
            )
        ) from None
    # It was tested on the way in, and the cipher vouches that it has not changed.
    loaded = serialization.load_der_private_key(private, None, unsafe_skip_rsa_key_validation=True)
    assert isinstance(loaded, sealing.PrivateKey)
    return sealing.KeyPair(loaded, chain_of(key))


def _warning_stage(key: SigningKey) -> int | None:
    """The shortest of the warning periods in which the key is."""
    left = key.expires_at - timezone.now()
    periods = (*WARNING_DAYS, laboratory().due_soon_days)
    return min((days for days in periods if left <= timedelta(days=days)), default=None)


def expiry_warning(key: SigningKey) -> str:
    stage = _warning_stage(key) if key.in_use else None
    if stage is None:
        return ""
    if stage == 0:
        return _("The signing key has expired. An administrator must upload or make a new one.")
    text = _("The signing key expires at %(time)s. Nothing can be issued from then until it is replaced.")
    return text % {"time": local_time(key.expires_at)}


def warn_of_expiry() -> None:
    """Tell administrators and quality managers, once in each of the warning periods."""
    key = SigningKey.objects.filter(in_use=True).first()
    if key and (stage := _warning_stage(key)) is not None:
        for user in users_in(QUALITY):
            notify(
                user,
                lambda: (_("Replace the signing key"), expiry_warning(key)),
                path=key.get_absolute_url(),
                key=f"key-expiry:{key.pk}:{stage}:{user.pk}",
            )
