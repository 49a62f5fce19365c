from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from lims.accounts.models import User
from lims.certificates.models import CertificateSettings, DccImport
from lims.certificates.models.settings import UNSTAMPED
from lims.certificates.paperwork import SHEET_LABELS
from lims.certificates.services import numbering
from lims.core.forms import Form, ModelForm, PasswordField, TextField
from lims.jobs.models import document_choices


def _file(label: Any, accept: str, **options: Any) -> forms.FileField:
    return forms.FileField(label=label, widget=forms.FileInput({"accept": accept}), **options)


def _picture(label: Any, **options: Any) -> forms.FileField:
    return _file(label, ".png,.jpg,.jpeg", help_text=_("PNG or JPEG. White becomes transparent."), **options)


class SettingsForm(ModelForm):
    class Meta(ModelForm.Meta):
        model = CertificateSettings
        fields = [
            "languages",
            "curve",
            "accreditation_number",
            "authorisation_number",
            "calibration_pattern",
            "verification_pattern",
            "notice_pattern",
            "record_form_number",
            "statements_zh",
            "statements_en",
            "country",
            "label_paper",
            "time_stamp_url",
        ]


class PicturesForm(Form):
    logo = _picture(_("Logo"), required=False)
    remove_logo = forms.BooleanField(label=_("Print no logo"), required=False)
    seal = _picture(_("Picture of the seal"), required=False)
    remove_seal = forms.BooleanField(label=_("Leave the place of the seal empty"), required=False)


class PreviewForm(Form):
    document = forms.ChoiceField(
        label=_("Document"), choices=document_choices, initial="calibration-certificate"
    )


class SignatureForm(Form):
    user = forms.ModelChoiceField(User.objects.filter(is_active=True), label=_("User"))
    image = _picture(_("Signature image"))


class KeyForm(Form):
    file = _file(_("Key file"), ".p12,.pfx", help_text=_("PKCS#12 (.p12 or .pfx), with an RSA or ECDSA key."))
    password = PasswordField(label=_("The file's password"), required=False, new=True)

    def prepare(self, user: Any, subject: Any) -> None:
        if not CertificateSettings.current().time_stamp_url:
            self.fields["file"].help_text = f"{self.fields['file'].help_text} {UNSTAMPED}"


def _last_number(label: Any) -> forms.CharField:
    return forms.CharField(label=label, max_length=60, required=False)


class LastNumbersForm(Form):
    calibration = _last_number(_("Last calibration certificate"))
    verification = _last_number(_("Last verification certificate"))
    notice = _last_number(_("Last failure notice"))
    reason = TextField(
        label=_("Reason"), help_text=_("And how the numbers are known, such as from the files sent.")
    )

    def prepare(self, user: Any, subject: Any) -> None:
        for name, document in numbering.DOCUMENTS.items():
            series = numbering.Series.of(document)
            last = series.last()
            text = (
                _("The last known here is %(number)s.")
                if last
                else _("None is known here before %(number)s.")
            )
            self.fields[name].help_text = text % {"number": series.number(last or 1)}


class LostCertificateForm(Form):
    file = _file(_("The certificate's PDF"), ".pdf")


class LabelsForm(Form):
    first_label = forms.IntegerField(
        label=_("First free label on the sheet"),
        help_text=_("Counted along the rows. A label printer ignores it."),
        initial=1,
        min_value=1,
        max_value=SHEET_LABELS,
        required=False,
    )


class PileForm(Form):
    duplex = forms.BooleanField(label=_("Both sides: start each certificate on a new sheet"), required=False)


class DccForm(Form):
    file = _file(_("DCC file"), ".xml")


class AcceptForm(ModelForm):
    same_item = forms.BooleanField(
        label=_("The serial number differs, but it is this standard"), required=False
    )

    class Meta(ModelForm.Meta):
        model = DccImport
        fields = ["number", "issuer", "valid_from", "valid_until"]

    def prepare(self, user: Any, subject: Any) -> None:
        self.fields["issuer"].required = True
        if subject.names_the_standard:
            self.fields["same_item"].widget = forms.HiddenInput()


class CheckForm(Form):
    file = _file(_("Drop the PDF here, or choose it"), ".pdf")
