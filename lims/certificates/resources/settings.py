"""The pages and API of the certificate settings, signature images and signing keys."""

from typing import Any

from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from lims.accounts.models import User
from lims.certificates import forms, previews, readiness, wording
from lims.certificates.models import Certificate, CertificateSettings, Signature, SigningKey
from lims.certificates.services import keys, settings
from lims.core.access import ADMIN, QUALITY
from lims.core.columns import Badge, Column
from lims.core.files import attachment
from lims.core.registry import MenuItem, Panel, add_menu, home_panel, panel, register
from lims.core.resource import Resource
from lims.core.steps import Download, Step
from lims.pdf import data_uri

ROTATION = _("From now on the new key seals. The old one is retired for good; what it sealed is unchanged.")

add_menu(MenuItem(_("Certificate settings"), "certificate-settings", "stamp", "settings", 30, QUALITY))


def _picture(name: str) -> Column:
    def shown(row: Any) -> str | None:
        file = getattr(row, name)
        return file and format_html(
            '<img src="{}" height="48" alt="{}">', data_uri(file.read(), "image/png"), file
        )

    return Column(name, value=shown)


@register
class Settings(Resource):
    model = CertificateSettings
    name = "certificate-settings"
    read = write = QUALITY
    columns = ["languages", "accreditation_number", "authorisation_number"]
    fields = forms.SettingsForm.Meta.fields
    details = [*fields, _picture("logo"), _picture("seal")]
    form = forms.SettingsForm
    update = settings.change_settings
    steps = [
        Step(
            "pictures",
            _("Set the logo and seal"),
            settings.change_pictures,
            QUALITY,
            forms.PicturesForm,
            done=_("Saved."),
        ),
        Step(
            "preview",
            _("Preview"),
            lambda user, subject, document: attachment(previews.sample(user, document), "preview.pdf"),
            QUALITY,
            forms.PreviewForm,
            help=_("An invented certificate with these settings and your own templates, under a watermark."),
            returns="application/pdf",
        ),
    ]


@register
class Signatures(Resource):
    model = Signature
    name = "signatures"
    parent = "user"
    read = write = QUALITY
    related = ["user", "image"]
    columns = [Column("created_at"), "user", _picture("image")]
    export_columns = ["user", "image"]
    empty = _("Without a picture, certificates print the name alone.")
    filters = fields = ["user"]
    form = forms.SignatureForm
    create = settings.set_signature
    steps = [Step("remove", _("Remove"), settings.remove_signature, QUALITY, tone="danger")]


def _standing(key: SigningKey) -> Badge:
    if not key.in_use:
        return Badge(_("Retired"))
    return Badge(_("Expired"), "bad") if key.expires_at <= timezone.now() else Badge(_("In service"), "good")


@register
class SigningKeys(Resource):
    model = SigningKey
    name = "signing-keys"
    columns = ["holder", Column("in_use", _("Status"), _standing), "self_signed", "created_at", "expires_at"]
    details = [*columns, "issuer", "fingerprint"]
    empty = _("A self-signed key is made with the first certificate, unless you upload one.")
    fields = ["holder", "issuer", "fingerprint", "self_signed", "in_use", "expires_at", "caution"]
    detail_template = "certificates/signing_key.html"
    steps = [
        Download(
            "public",
            _("Public certificate"),
            lambda user, key: (key.chain.encode(), f"seal-{key.fingerprint[:8]}.pem"),
            media_type="application/x-pem-file",
        ),
        Step("upload", _("Upload a key"), keys.upload_key, ADMIN, forms.KeyForm, on="list", help=ROTATION),
        Step("make", _("Make a self-signed key"), keys.make_key, ADMIN, on="list", help=ROTATION),
    ]

    def context(self, user: Any, subject: SigningKey) -> dict[str, Any]:
        return {"warnings": readiness.seal_warnings() if subject.in_use else []}


def _key_panel(key: SigningKey | None) -> Panel:
    context = {
        "key": key,
        "standing": key and _standing(key),
        "warnings": readiness.seal_warnings(),
        "worth": wording.key_worth(not key or key.self_signed),
    }
    return Panel(_("Signing key"), template="certificates/key_panel.html", context=context)


@panel(CertificateSettings, order=10)
def key_of_settings(user: User, subject: CertificateSettings) -> Panel:
    return _key_panel(SigningKey.objects.filter(in_use=True).first())


@panel(CertificateSettings, QUALITY, order=20)
def signatures(user: User, subject: CertificateSettings) -> Panel:
    rows = Signature.objects.select_related("user", "image").order_by("user__username")
    links: dict[str, Any] = {"add_url": reverse("signatures-add"), "more_url": reverse("signatures-list")}
    return Panel(_("Signature images"), rows, ["user", _picture("image")], empty=Signatures.empty, **links)


@home_panel(ADMIN, order=60)
def key_to_look_at(user: User) -> Panel | None:
    """A self-signed key until the first certificate, and any key that is about to expire."""
    if not (key := SigningKey.objects.filter(in_use=True).first()):
        return None
    expiring = keys.expiry_warning(key)
    return _key_panel(key) if expiring or (key.self_signed and not Certificate.objects.exists()) else None
