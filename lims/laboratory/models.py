from functools import cache
from zoneinfo import available_timezones

from django.conf import settings
from django.core.validators import RegexValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from lims.core.models import Tracked


@cache
def time_zones() -> list[tuple[str, str]]:
    return [(name, name) for name in sorted(available_timezones() - {"localtime", "Factory"})]


class Laboratory(Tracked):
    """One row."""

    name = models.CharField(_("name"), max_length=200)
    name_en = models.CharField(
        _("name in English"),
        max_length=200,
        blank=True,
        help_text=_("Printed under the name on certificates."),
    )
    address = models.CharField(_("address"), max_length=300)
    address_en = models.CharField(_("address in English"), max_length=300, blank=True)
    phone = models.CharField(_("phone"), max_length=50, blank=True)
    email = models.EmailField(_("email"), blank=True)
    time_zone = models.CharField(
        _("time zone"),
        max_length=64,
        choices=time_zones,
        default="Asia/Shanghai",
        help_text=_("Every date is the date here."),
    )
    language = models.CharField(_("language"), max_length=10, choices=settings.LANGUAGES, default="zh-hans")
    public_url = models.CharField(
        _("public web address"),
        max_length=200,
        blank=True,
        # Django's own check refuses a bare host name, which is what a PC on the laboratory's network has.
        validators=[
            RegexValidator(r"^https?://[^\s/?#]+/?\Z", _("Give an address such as https://lab.example.com."))
        ],
        help_text=_(
            "Where customers can open this system from their own phones, such as https://lab.example.com. "
            "Every certificate's QR code carries it for good. If they cannot, leave it empty: the code then "
            "holds the certificate's number, date and digest."
        ),
    )
    # Where the first administrator reached the system. For links in mail only, and never printed.
    set_up_url = models.CharField(max_length=300, blank=True, editable=False)
    due_soon_days = models.PositiveSmallIntegerField(
        _("days of warning"),
        default=30,
        help_text=_("How long before its date something counts as due soon."),
    )
    three_people = models.BooleanField(
        _("require three different people"),
        default=False,
        help_text=_("Whoever checked a job cannot approve it too."),
    )
    no_self_authorisation = models.BooleanField(
        _("forbid authorising oneself"),
        default=False,
        help_text=_("Authorisations, and exceptions to the independent review, come from someone else."),
    )
    complete_documents = models.BooleanField(
        _("refuse incomplete documents"),
        default=False,
        help_text=_("A missing serial number, address or authorisation number then stops the review."),
    )
    inspection_renews = models.BooleanField(
        _("an in-service inspection renews the validity"),
        default=False,
        help_text=_("Otherwise the period of the last verification runs on."),
    )
    is_sample = models.BooleanField(_("sample data"), default=False, editable=False)

    class Meta:
        verbose_name = _("laboratory")
        verbose_name_plural = _("laboratory")
        constraints = [models.CheckConstraint(condition=models.Q(id=1), name="one_laboratory")]

    def __str__(self) -> str:
        return self.name
