"""Linking the chain, adopting our own results, and deciding what a suspension means."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from lims.accounts.models import User
from lims.audit import services as audit
from lims.certificates.models import Certificate
from lims.core.access import QUALITY
from lims.core.errors import Refused, refuse_if
from lims.core.files import store_upload
from lims.equipment.models import Instrument
from lims.equipment.services import due_after
from lims.jobs.history import final_points
from lims.laboratory.selectors import laboratory, today
from lims.notices.services import notify
from lims.procedures.printing import reading_unit_of
from lims.standards import services as standards
from lims.standards.models import ReadoutCertificate, Standard, StandardCertificate, Suspension
from lims.standards.services import KEEPER
from lims.tasks.models import Task
from lims.tasks.services import enqueue
from lims.traceability import adopting
from lims.traceability.intervals import longest_interval
from lims.traceability.models import Erratum, Impact, OutsideStandard, ReadoutTrace, Trace

Decidable = Impact | Erratum

RECOMPUTE = "traceability.recompute"
UNDECIDED = {"decision": "", "decision_reason": "", "decided_by": None, "decided_on": None}


@transaction.atomic
def add_outside_standard(user: User, scan: UploadedFile | None = None, **values: Any) -> OutsideStandard:
    KEEPER.require(user)
    return audit.create(user, OutsideStandard(scan=store_upload(scan) if scan else None, **values))


@transaction.atomic
def change_outside_standard(
    user: User, outside: OutsideStandard, scan: UploadedFile | None = None, **values: Any
) -> None:
    KEEPER.require(user)
    audit.change(user, outside, values | ({"scan": store_upload(scan)} if scan else {}))


@transaction.atomic
def trace(
    user: User,
    entered: StandardCertificate,
    outside_standard: OutsideStandard | None = None,
    certificate: Certificate | None = None,
) -> None:
    """Say what a standard's certificate rests on. A link to our own certificate is for good."""
    KEEPER.require(user)
    values = {"outside_standard": outside_standard, "certificate": certificate}
    present = Trace.objects.filter(standard_certificate=entered.lock()).first()
    if present and present.certificate_id:
        raise Refused(_("It rests on one of our own certificates. Withdraw it if that is wrong."))
    if certificate:
        _check_source(entered, certificate)
        audit.change(user, entered, {"in_house": True})
    if present:
        audit.change(user, present, values)
    else:
        audit.create(user, Trace(standard_certificate=entered, **values))


@transaction.atomic
def trace_readout(user: User, entered: ReadoutCertificate, outside_standard: OutsideStandard) -> None:
    """Say what a readout's certificate rests on."""
    KEEPER.require(user)
    if present := ReadoutTrace.objects.filter(readout_certificate=entered.lock()).first():
        audit.change(user, present, {"outside_standard": outside_standard})
    else:
        audit.create(user, ReadoutTrace(readout_certificate=entered, outside_standard=outside_standard))


def _check_source(entered: StandardCertificate, certificate: Certificate) -> None:
    standard, serial = entered.standard, certificate.instrument.serial
    faults = certificate.unless_in(Certificate.Status.VALID)
    if not standard.curve_class.adopted_from:
        faults.append(_("This type of standard cannot rest on one of our own certificates."))
    elif standard.unit != reading_unit_of(certificate.snapshot["dossier"]["results"]["en"]):
        faults.append(_("That certificate is for another type of thermometer."))
    if certificate.is_failure or not final_points(certificate.snapshot["dossier"]["results"]["en"]):
        faults.append(_("Certificate %(number)s gives no values for a standard.") % {"number": certificate})
    if certificate.measured_on > entered.valid_from:
        faults.append(
            _("That certificate was measured later, on %(day)s.") % {"day": certificate.measured_on}
        )
    if serial and standard.serial and serial.casefold() != standard.serial.casefold():
        text = _("The certificate is for serial number %(serial)s, but %(code)s has %(other)s.")
        faults.append(text % {"serial": serial, "code": standard.code, "other": standard.serial})
    if faults:
        raise ValidationError({"certificate": faults})


def why_not_adopt(user: User | None, certificate: Certificate) -> list[str]:
    if adopted := certificate.traces.filter(standard_certificate__withdrawn=False).first():
        return [
            _("It is the certificate of %(code)s already.")
            % {"code": adopted.standard_certificate.standard.code}
        ]
    return certificate.unless_in(Certificate.Status.VALID) or adopting.unfit(certificate)


@transaction.atomic
def adopt(
    user: User,
    certificate: Certificate,
    standard: Standard | None = None,
    code: str = "",
    valid_until: date | None = None,
    drift_limit: Decimal | None = None,
) -> StandardCertificate:
    """Make one of our results the certificate of a standard of ours, or of a new one, `code`."""
    KEEPER.require(user)
    refuse_if(why_not_adopt(user, certificate.lock()))
    if bool(standard) == bool(code):
        raise ValidationError({"standard": _("Choose the standard, or give the number of a new one.")})
    standard = standard or _new_standard(user, certificate, code, drift_limit)
    if standard.type not in adopting.types_for(certificate):
        raise ValidationError({"standard": _("That certificate is for another type of thermometer.")})
    if drift_limit and drift_limit != standard.drift_limit:
        audit.change(user, standard, {"drift_limit": drift_limit})
    if not standard.is_mercury and not standard.drift_limit:
        raise ValidationError({"drift_limit": _("The budgets of its jobs will need this.")})
    day = certificate.measured_on
    entered = standards.add_certificate(
        user,
        standard,
        number=certificate.number,
        issuer=laboratory().name,
        valid_from=day,
        valid_until=valid_until
        or certificate.recalibrate_by
        or due_after(day, certificate.procedure, standard.interval_months),
        scan=certificate.pdf,
        values=adopting.printed_values(certificate),
    )
    trace(user, entered, certificate=certificate)
    return entered


def _new_standard(user: User, certificate: Certificate, code: str, drift_limit: Decimal | None) -> Standard:
    dossier = certificate.snapshot["dossier"]
    plate = {
        name: dossier["instrument"][name]
        for name in ("maker", "model", "serial", "range_min", "range_max", "division")
    }
    if span := adopting.printed_values(certificate).get("range"):
        plate |= {"range_min": span[0], "range_max": span[1]}
    plate |= {"type": adopting.types_for(certificate)[0], "drift_limit": drift_limit}
    title = dossier["procedure"]["title"]
    name = dossier["instrument"]["name"] or title["zh" if laboratory().language != "en" else "en"]
    return standards.add(Standard, user, code=code, name=name, name_en=title["en"], **plate)


def why_not_recompute(user: User, suspension: Suspension) -> list[str]:
    running = Task.objects.about(suspension).filter(name=RECOMPUTE).unfinished().exists()
    return [_("The certificates are being recomputed.")] if running else []


@transaction.atomic
def recompute(user: User, suspension: Suspension, calibration: StandardCertificate | None = None) -> Task:
    QUALITY.require(user)
    refuse_if(why_not_recompute(user, suspension.lock()))
    if calibration and calibration.standard_id != suspension.standard_id:
        raise ValidationError({"calibration": _("This is a certificate of another standard.")})
    audit.log(user, gettext_noop("recomputed"), suspension, after={"calibration": calibration})
    return enqueue(
        user, RECOMPUTE, suspension, suspension=suspension.pk, calibration=calibration and calibration.pk
    )


@transaction.atomic
def save_impact(
    user: User | None, suspension: Suspension, certificate: Certificate, findings: dict[str, Any]
) -> None:
    """A decision is reopened when the figures on which it was taken change."""
    impact = Impact.objects.filter(suspension=suspension, certificate=certificate).first()
    if impact is None:
        audit.create(user, Impact(suspension=suspension, certificate=certificate, **findings))
        return
    impact.lock()
    before = [impact.finding, impact.new_verdict, [point["shift"] for point in impact.points]]
    after = [findings["finding"], findings["new_verdict"], [point["shift"] for point in findings["points"]]]
    audit.change(user, impact, findings | (UNDECIDED if before != after else {}))


@transaction.atomic
def decide(user: User, impacts: Decidable | Iterable[Decidable], decision: str, reason: str) -> None:
    QUALITY.require(user)
    values = {"decision": decision, "decision_reason": reason, "decided_by": user, "decided_on": today()}
    for impact in [impacts] if isinstance(impacts, Impact | Erratum) else impacts:
        audit.change(user, impact, values, reason, action=gettext_noop("decided"))
        if decision in (Impact.Decision.INFORM, Impact.Decision.RECALL):
            _tell_customer(impact)


def _tell_customer(impact: Decidable) -> None:
    certificate = impact.certificate

    def write() -> tuple[str, str]:
        words = {"number": certificate.number, "instrument": certificate.instrument}
        cause = (
            _("A standard on which certificate %(number)s for %(instrument)s rests was later found faulty.")
            if isinstance(impact, Impact)
            else _("We have found that certificate %(number)s for %(instrument)s needs a correction.")
        )
        lines = [cause % words]
        if impact.decision == Impact.Decision.RECALL:
            lines.append(_("Please return the instrument to be measured again."))
        return _("About certificate %(number)s") % words, "\n\n".join([*lines, impact.decision_reason])

    notify(certificate.customer, write, key=f"{impact._meta.model_name}-{impact.pk}-{impact.version}")


def undecided(suspension: Suspension) -> QuerySet[Impact]:
    """A certificate that has been replaced or withdrawn needs no decision."""
    return suspension.impacts.filter(decision="", certificate__status=Certificate.Status.VALID)


def let_stand(user: User, suspension: Suspension, reason: str) -> None:
    """Let every undecided certificate stand whose results stay within U."""
    unmoved = undecided(suspension).filter(finding=Impact.Finding.WITHIN).order_by("pk")
    decide(user, unmoved, Impact.Decision.STANDS, reason)


@transaction.atomic
def set_interval(user: User, instrument: Instrument, interval_months: int, reason: str) -> None:
    """The due date follows, but never passes the validity of the instrument's last verification."""
    KEEPER.require(user)
    if interval_months > (longest := longest_interval(instrument.lock())):
        raise ValidationError(
            {"interval_months": _("The procedure allows %(months)s months at most.") % {"months": longest}}
        )
    values: dict[str, Any] = {"interval_months": interval_months}
    if last := instrument.last_calibrated:
        standing = instrument.certificates.filter(status=Certificate.Status.VALID, measured_on__gte=last)
        ends = [end for end in standing.values_list("valid_until", flat=True) if end]
        newest = standing.order_by("measured_on", "pk").values_list("document", flat=True).last()
        if newest != "failure-notice":
            values["due_date"] = min([due_after(last, instrument.procedure, interval_months), *ends])
    audit.change(user, instrument, values, reason)
