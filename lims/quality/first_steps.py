"""The way from an empty laboratory to its first certificate."""

from typing import Any, NamedTuple

from django.urls import reverse
from django.utils.http import urlencode
from django.utils.translation import gettext as _

from lims.accounts.models import Authorisation, User
from lims.accounts.selectors import users_in
from lims.certificates.models import Certificate
from lims.core.access import ADMIN, QUALITY, RECEPTION, STAFF, TECHNICIAN, Role, Rule
from lims.customers.models import Customer
from lims.equipment.models import Instrument
from lims.jobs.models import SUBMITTED, Job
from lims.laboratory.selectors import today
from lims.standards.models import Bath, BathSurvey, Readout, ReadoutCertificate, Standard, StandardCertificate
from lims.standards.services import KEEPER

REVIEWERS = (Role.CHECKER, Role.SIGNATORY)


class FirstStep(NamedTuple):
    text: str
    # Empty while an earlier step has to come first.
    url: str
    rule: Rule
    is_done: bool


def _form(resource: str, **given: Any) -> str:
    """A form filled in with what is known, which leads back to the checklist."""
    if None in given.values():
        return ""
    return f"{reverse(f'{resource}-add')}?{urlencode(given | {'next': reverse('home')}, doseq=True)}"


def _first(model: Any) -> int | None:
    key: int | None = model.objects.filter(retired=False).values_list("pk", flat=True).first()
    return key


def _people() -> list[FirstStep]:
    staff: list[User] = sorted(users_in(STAFF), key=lambda user: user.pk)
    in_force = Authorisation.objects.filter(valid_from__lte=today(), valid_until__gte=today())
    authorised = set(in_force.values_list("user", "role"))

    def team(technician: User) -> dict[Role, int | None]:
        """Who would do what if this person measured: someone already authorised, if there is one."""
        found: dict[Role, int | None] = {Role.TECHNICIAN: technician.pk}
        for role in REVIEWERS:
            able = [user.pk for user in staff if role in user.roles and user != technician]
            found[role] = max(able, key=lambda key: (key, role) in authorised, default=None)
        return found

    def progress(members: dict[Role, int | None]) -> tuple[bool, int]:
        return all(members.values()), sum((key, role) in authorised for role, key in members.items())

    teams = [team(user) for user in staff if Role.TECHNICIAN in user.roles]
    best = max(teams, key=progress, default=dict.fromkeys((Role.TECHNICIAN, *REVIEWERS)))
    texts = {
        Role.TECHNICIAN: _("Authorise a technician."),
        Role.CHECKER: _("Authorise someone else as checker."),
        Role.SIGNATORY: _("Authorise a signatory, who may be the checker."),
    }
    return [
        FirstStep(
            _("Add a colleague: nobody checks or approves their own readings."),
            _form("users", roles=[role.value for role, key in best.items() if key is None]),
            ADMIN,
            all(best.values()),
        ),
        *(
            FirstStep(
                texts[role],
                _form("authorisations", user=key, role=role.value),
                QUALITY,
                (key, role) in authorised,
            )
            for role, key in best.items()
        ),
    ]


def _equipment() -> list[FirstStep]:
    standard, readout, bath = _first(Standard), _first(Readout), _first(Bath)
    standards = list(Standard.objects.filter(retired=False))
    electrical = [
        FirstStep(_("Add the readout that reads your standard."), _form("readouts"), KEEPER, bool(readout)),
        FirstStep(
            _("Enter the readout's certificate."),
            _form("readout-certificates", readout=readout),
            KEEPER,
            ReadoutCertificate.objects.exists(),
        ),
    ]
    return [
        FirstStep(_("Add a standard."), _form("standards"), KEEPER, bool(standard)),
        FirstStep(
            _("Enter the standard's certificate."),
            _form("standard-certificates", standard=standard),
            KEEPER,
            StandardCertificate.objects.exists(),
        ),
        *(electrical if standards and not any(each.is_mercury for each in standards) else ()),
        FirstStep(_("Add a bath."), _form("baths"), KEEPER, bool(bath)),
        FirstStep(
            _("Enter the bath's survey."),
            _form("bath-surveys", bath=bath),
            KEEPER,
            BathSurvey.objects.exists(),
        ),
    ]


def _work() -> list[FirstStep]:
    customer, instrument = _first(Customer), _first(Instrument)
    jobs = Job.objects.exclude(status=Job.Status.CANCELLED).defer("dossier").order_by("pk")
    job, submitted = jobs.first(), jobs.filter(status__in=SUBMITTED).first()
    return [
        FirstStep(_("Add a customer."), _form("customers"), RECEPTION, bool(customer)),
        FirstStep(
            _("Add their instrument."), _form("instruments", customer=customer), RECEPTION, bool(instrument)
        ),
        FirstStep(
            _("Receive it at the front desk."),
            f"{reverse('intakes-add')}?instruments={instrument}" if instrument else "",
            RECEPTION,
            bool(job),
        ),
        FirstStep(
            _("Open a worksheet, type the readings and submit them."),
            (job.worksheet or job).get_absolute_url() if job else "",
            TECHNICIAN,
            bool(submitted),
        ),
        FirstStep(
            _("Have your colleague check and approve the job. That issues the certificate."),
            submitted.get_absolute_url() if submitted else "",
            Rule(*REVIEWERS),
            False,
        ),
    ]


def first_steps() -> list[FirstStep]:
    """Empty once the first certificate exists."""
    return [] if Certificate.objects.exists() else [*_people(), *_equipment(), *_work()]
