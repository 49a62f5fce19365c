"""The way from an empty laboratory to its first certificate."""

from typing import Any, NamedTuple

from django.urls import reverse
from django.utils.translation import gettext as _

from lims.accounts.models import Authorisation
from lims.accounts.selectors import users_in
from lims.certificates.models import Certificate
from lims.core.access import CHECKER, TECHNICIAN, Role
from lims.customers.models import Customer
from lims.equipment.models import Instrument
from lims.jobs.models import SUBMITTED, Job
from lims.standards.models import Bath, BathSurvey, Standard, StandardCertificate


class FirstStep(NamedTuple):
    text: str
    url: str
    is_done: bool


def _add_part(owners: Any, owner_route: str, part_route: str, key: str) -> str:
    """The form for the equipment, or once that exists, for its document."""
    owner = owners.objects.first()
    return f"{reverse(part_route)}?{key}={owner.pk}" if owner else reverse(owner_route)


def first_steps() -> list[FirstStep]:
    """Empty once the first certificate exists."""
    if Certificate.objects.exists():
        return []
    technicians, checkers = set(users_in(TECHNICIAN)), set(users_in(CHECKER))
    authorised = set(Authorisation.objects.values_list("role", "user"))
    measure, check = (
        {user for role, user in authorised if role == each} for each in (Role.TECHNICIAN, Role.CHECKER)
    )
    signs = {user for role, user in authorised if role == Role.SIGNATORY}
    job = Job.objects.exclude(status=Job.Status.CANCELLED).defer("dossier").first()
    job_url = job.get_absolute_url() if job else reverse("jobs-list")
    return [
        FirstStep(
            _("Add a colleague: nobody checks or approves their own readings."),
            reverse("users-add"),
            bool(technicians and checkers and len(technicians | checkers) > 1),
        ),
        FirstStep(
            _("Authorise one person as technician, and another as checker and as signatory."),
            reverse("authorisations-add"),
            any(check - {user} and signs - {user} for user in measure),
        ),
        FirstStep(
            _("Add a standard, and then its certificate."),
            _add_part(Standard, "standards-add", "standard-certificates-add", "standard"),
            StandardCertificate.objects.exists(),
        ),
        FirstStep(
            _("Add a bath, and then its survey."),
            _add_part(Bath, "baths-add", "bath-surveys-add", "bath"),
            BathSurvey.objects.exists(),
        ),
        FirstStep(_("Add a customer."), reverse("customers-add"), Customer.objects.exists()),
        FirstStep(_("Add their instrument."), reverse("instruments-add"), Instrument.objects.exists()),
        FirstStep(_("Receive it at the front desk."), reverse("intakes-add"), job is not None),
        FirstStep(
            _("Open a worksheet, type the readings and submit them."),
            job_url,
            Job.objects.filter(status__in=SUBMITTED).exists(),
        ),
        FirstStep(
            _("Have your colleague check and approve the job. That issues the certificate."), job_url, False
        ),
    ]
