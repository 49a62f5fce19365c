from functools import cached_property, partial
from typing import Any

from django.conf import settings
from django.db.models import QuerySet
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from lims.accounts.models import User
from lims.core import registry
from lims.core.access import CUSTOMER, RECEPTION, STAFF, scope
from lims.core.api.serializers import ModelSerializer
from lims.core.columns import Badge, Column
from lims.core.forms import ReasonForm
from lims.core.registry import MenuItem, Panel
from lims.core.resource import Resource
from lims.core.steps import Step
from lims.customers.models import PortalAccess
from lims.jobs.models import Intake
from lims.laboratory.selectors import absolute_url
from lims.portal import forms, selectors, services
from lims.portal.models import CalibrationRequest, Invitation

STATUS = Column(
    "status", _("Status"), tones={"open": "info", "sent": "info", "accepted": "good", "declined": "bad"}
)

registry.add_home(CUSTOMER, "portal")
for order, (label, url_name, icon) in enumerate(
    [
        (_("Home"), "portal", "house"),
        (_("Instruments"), "portal-instruments", "thermometer"),
        (_("Jobs"), "portal-jobs", "clipboard-list"),
        (_("Certificates"), "portal-certificates", "file-badge"),
    ]
):
    registry.add_menu(MenuItem(label, url_name, icon, "work", order, CUSTOMER))


class InvitationSerializer(ModelSerializer):
    status = serializers.CharField(help_text="open, accepted, expired or revoked")
    link = serializers.SerializerMethodField(help_text="While it is open, and not for a read-only token.")

    class Meta:
        model = Invitation
        fields = [
            "id",
            "customer",
            "full_name",
            "email",
            "status",
            "link",
            "expires_at",
            "account",
            "version",
        ]

    def get_link(self, invitation: Invitation) -> str | None:
        is_read_only = getattr(self.context["request"].auth, "read_only", False)
        return self._site + invitation.path if invitation.is_open and not is_read_only else None

    @cached_property
    def _site(self) -> str:
        return absolute_url("")


@registry.register
class Invitations(Resource):
    model = Invitation
    name = "invitations"
    parent = "customer"
    read = write = RECEPTION
    related = ["customer", "invited_by", "account"]
    columns = ["full_name", "email", "customer", STATUS, "expires_at"]
    details = ["customer", "email", "invited_by", "expires_at", "account"]
    empty = _("Invite someone, and they can fetch their own certificates.")
    filters = ["customer"]
    serializer = InvitationSerializer
    form = forms.InvitationForm
    create = services.invite
    detail_template = "portal/invitation.html"
    steps = [
        Step("revoke", _("Revoke"), services.revoke, RECEPTION, when=lambda invitation: invitation.is_open)
    ]

    def badges(self, subject: Invitation) -> list[Any]:
        return [STATUS.of(subject)]

    def context(self, user: User, subject: Invitation) -> dict[str, Any]:
        return {"link": absolute_url(subject.path), "is_mailed": settings.EMAIL_URL and subject.email}


def _access_status(access: PortalAccess) -> Badge:
    return Badge(_("Active"), "good") if access.user.is_active else Badge(_("Access ended"))


@registry.register
class PortalUsers(Resource):
    model = PortalAccess
    name = "portal-users"
    parent = "customer"
    related = ["user", "customer"]
    columns = [
        *("user__full_name", "user__username", "user__email", "customer"),
        *(Column("status", _("Status"), _access_status), Column("user__last_login", _("Last sign-in"))),
    ]
    empty = _("Nobody of this customer has accepted an invitation yet.")
    filters = ["customer"]
    fields = ["user", "customer"]
    steps = [
        Step(
            "end-access",
            _("End access"),
            partial(services.set_access, False),
            RECEPTION,
            ReasonForm,
            when=lambda access: access.user.is_active,
            tone="danger",
            done=_("Access has ended, and so have the person's sessions and API tokens."),
        ),
        Step(
            "restore-access",
            _("Restore access"),
            partial(services.set_access, True),
            RECEPTION,
            ReasonForm,
            when=lambda access: not access.user.is_active,
        ),
    ]


def _is_open(request: CalibrationRequest) -> bool:
    return request.is_open


def _asked_for(request: CalibrationRequest) -> str:
    named = [str(each) for each in request.instruments.all()] + request.other_instruments.splitlines()
    return "; ".join(named[:3])[:120] + " …" * (len(named) > 3)


@registry.register
class CalibrationRequests(Resource):
    model = CalibrationRequest
    name = "requests"
    menu = ("inbox", "work", 12)
    read = STAFF | CUSTOMER
    write = CUSTOMER
    columns = [
        "number",
        STATUS,
        "customer",
        Column("instruments", value=_asked_for),
        "needed_by",
        "created_at",
    ]
    details = [
        *("customer", Column("requested_by", value=lambda request: str(request.requested_by)), "created_at"),
        *("needed_by", "other_instruments", "wishes", "reply", "intake"),
    ]
    export_columns = [
        "number",
        STATUS,
        Column("instruments", value=lambda request: list(request.instruments.all())),
        *details,
    ]
    empty = _("Customers ask for calibrations here, from the portal.")
    filters = ["status", "customer"]
    outside_filters = ["status"]
    search = codes = ["number"]
    fields = [
        "number",
        "customer",
        "requested_by",
        *forms.RequestForm.Meta.fields,
        "status",
        "reply",
        "intake",
    ]
    form = forms.RequestForm
    create = services.request_calibration
    list_template = "portal/requests.html"
    detail_template = "portal/request.html"
    form_template = "portal/request_form.html"
    steps = [
        Step(
            "accept",
            _("Receive the instruments"),
            services.accept,
            RECEPTION,
            forms.AcceptanceForm,
            when=_is_open,
            tone="primary",
            returns=Intake,
            template="portal/acceptance.html",
        ),
        Step(
            "decline",
            _("Decline"),
            services.decline,
            RECEPTION,
            forms.DecliningForm,
            when=_is_open,
            tone="danger",
        ),
        Step("withdraw", _("Withdraw"), services.withdraw, CUSTOMER, when=_is_open, tone="danger"),
    ]

    def queryset(self) -> QuerySet[CalibrationRequest]:
        rows = CalibrationRequest.objects.select_related("customer", "requested_by", "intake")
        return rows.prefetch_related("instruments")

    def badges(self, subject: CalibrationRequest) -> list[Any]:
        return [STATUS.of(subject)]

    def context(self, user: User, subject: CalibrationRequest) -> dict[str, Any]:
        jobs = selectors.jobs_of(user).filter(intake=subject.intake, replaces=None) if subject.intake else ()
        return {"jobs": jobs, "instruments": scope(user, subject.instruments.select_related("customer"))}


@registry.home_panel(RECEPTION, order=15)
def waiting_requests(user: User) -> Panel | None:
    rows = list(
        CalibrationRequests().rows(user).filter(status=CalibrationRequest.Status.SENT).order_by("pk")[:11]
    )
    more = reverse("requests-list") + "?status=sent"
    return Panel(_("Calibration requests"), rows, more_url=more) if rows else None
