"""Every change to the laboratory's equipment."""

from collections.abc import Iterable
from datetime import date, timedelta
from decimal import Decimal
from typing import Any, TypeVar

from django.core.exceptions import ValidationError
from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from instruments.standards import read_standard
from lims.accounts.models import User
from lims.audit import services as audit
from lims.core.access import QUALITY, TECHNICIAN, Role
from lims.core.errors import Refused, refuse_if
from lims.core.files import store_upload
from lims.core.models import Tracked
from lims.laboratory.selectors import refuse_future, today
from lims.notices.services import notify
from lims.pdf.fonts import require_glyphs
from lims.standards import doubts, parts, plausibility
from lims.standards.fitness import EquipmentOnDay
from lims.standards.models import (
    Approval,
    Capability,
    Document,
    Equipment,
    EquipmentEvent,
    MeasurementStandard,
    Standard,
    StandardCertificate,
    Suspension,
    ValueConfirmation,
    ZeroMeasurement,
)
from lims.standards.models.base import latest
from lims.text import printable

KEEPER = TECHNICIAN | QUALITY
MEMBERS = ("standards", "readouts", "baths")
_DAYS_DONE = ("valid_from", "measured_on", "checked_on", "tested_on", "happened_on")

T = TypeVar("T", bound=Tracked)
D = TypeVar("D", bound=Document)


def _require_keeper(user: User, model: type[Tracked]) -> None:
    (QUALITY if model in (MeasurementStandard, Approval, Capability) else KEEPER).require(user)


def _check_days(values: dict[str, Any]) -> None:
    for name in _DAYS_DONE:
        refuse_future(name, values.get(name))


def add(model: type[T], user: User, /, **values: Any) -> T:
    """Equipment, a check, a test or a capability."""
    _require_keeper(user, model)
    _check_days(values)
    return audit.create(user, model(**values))


def change(user: User, subject: T, /, reason: str = "", **values: Any) -> T:
    _require_keeper(user, type(subject))
    _check_days(values)
    return audit.change(user, subject, values, reason)


def remove(user: User, subject: Tracked, reason: str) -> None:
    """A check, test, zero or capability entered by mistake. Records hold their own copies of its figures."""
    _require_keeper(user, type(subject))
    audit.delete(user, subject, reason)


@transaction.atomic
def change_equipment(user: User, equipment: Equipment, /, **values: Any) -> None:
    KEEPER.require(user)
    equipment.lock()
    before = {name: getattr(equipment, name, None) for name in ("code", "type", "location")}
    changed = {name for name, value in before.items() if values.get(name, value) != value}
    documents = equipment.documents.all()
    if "code" in changed and documents.filter(cited=True).exists():
        raise ValidationError({"code": _("Records cite this number, so it cannot change.")})
    if "type" in changed and documents.exists():
        raise ValidationError({"type": _("It has certificates of this type, so the type cannot change.")})
    audit.change(user, equipment, values)
    if isinstance(equipment, Standard) and (certificate := latest(documents)):
        _check_values(equipment, certificate.values)
    if "location" in changed:
        route = f"{before['location'] or '—'} → {equipment.location or '—'}"
        record_event(user, equipment, kind=EquipmentEvent.Kind.MOVE, happened_on=today(), description=route)


def record_event(user: User, equipment: Equipment, /, **values: Any) -> EquipmentEvent:
    return add(EquipmentEvent, user, **{str(equipment._meta.model_name): equipment}, **values)


def retire(user: User, equipment: Equipment, reason: str) -> None:
    KEEPER.require(user)
    values = {"retired": True, "retired_on": equipment.retired_on or today()}
    audit.change(user, equipment, values, reason, action=gettext_noop("retired"))


def reinstate(user: User, equipment: Equipment, reason: str) -> None:
    KEEPER.require(user)
    audit.change(
        user, equipment, {"retired": False, "retired_on": None}, reason, action=gettext_noop("reinstated")
    )


@transaction.atomic
def add_document(model: type[D], user: User, /, scan: Any = None, **values: Any) -> D:
    """A certificate, survey or approval. `scan` is an upload or a stored file."""
    _require_keeper(user, model)
    if model is not Approval:
        _check_days(values)
    document = model(**values)
    _check_document(document)
    document.scan = store_upload(scan) if isinstance(scan, UploadedFile) else scan
    return audit.create(user, document)


def add_certificate(user: User, standard: Standard, **values: Any) -> StandardCertificate:
    """Takes a document's fields, and `values`: the corrections or coefficients, U and k."""
    return add_document(StandardCertificate, user, standard=standard, **values)


def unchangeable(document: Document) -> list[str]:
    if document.withdrawn:
        return [_("It has been withdrawn.")]
    if document.cited:
        return [_("A record cites it, so it cannot change. Withdraw it and enter it again.")]
    if getattr(document, "in_house", False):
        return [_("Its values come from one of our own certificates.")]
    return []


@transaction.atomic
def change_document(
    user: User, document: Document, /, scan: UploadedFile | None = None, **values: Any
) -> None:
    _require_keeper(user, type(document))
    refuse_if(unchangeable(document.lock()))
    values.pop(str(document.audit_parent), None)
    if not isinstance(document, Approval):
        _check_days(values)
    audit.change(user, document, values | ({"scan": store_upload(scan)} if scan else {}))
    _check_document(document)
    if isinstance(document, StandardCertificate):
        _lapse_confirmations(user, document)


def _lapse_confirmations(user: User, certificate: StandardCertificate) -> None:
    """For good: a value that is changed back has to be confirmed again."""
    held = certificate.standard.confirmations.filter(
        key__startswith=doubts.key_prefix(certificate), lapsed=False
    )
    for each in held.exclude(key__in=[doubt.key for doubt in doubts.certificate_doubts(certificate)]):
        audit.change(user, each, {"lapsed": True}, action=gettext_noop("lapsed"))


@transaction.atomic
def confirm_values(user: User, standard: Standard, values: Iterable[str], reason: str) -> None:
    """`values` are the keys of its doubts, so that nobody confirms a value that they have not seen."""
    KEEPER.require(user)
    if not reason.strip():
        raise ValidationError({"reason": _("Say how you know that the values are right.")})
    # It cannot be changed later, and the raw record of every job that uses the value prints it.
    require_glyphs(printable(reason), "reason")
    found = {each.key: each for each in doubts.open_doubts(standard.lock()) if not each.impossible}
    for key in dict.fromkeys(values):
        if key not in found:
            raise Refused(_("A value has changed or been confirmed meanwhile. Look at the standard again."))
        confirmation = ValueConfirmation(
            standard=standard, key=key, doubt=found[key].message, reason=reason, confirmed_by=user
        )
        audit.create(user, confirmation, reason=reason, action=gettext_noop("confirmed"))


def _check_document(document: Document) -> None:
    others = document.owner.lock().documents.filter(withdrawn=False).exclude(pk=document.pk)
    if others.filter(number=document.number, valid_from=document.valid_from).exists():
        raise ValidationError({"number": _("This one has been entered already.")})
    if isinstance(document, StandardCertificate):
        document.values = audit.plain(document.values)
        _check_values(document.standard, document.values)


def _check_values(standard: Standard, values: dict[str, Any]) -> None:
    if standard.is_mercury and not values.get("corrections"):
        raise ValidationError({"corrections": _("Enter the corrections.")})
    curve = read_standard(parts.standard_part(standard, values))
    plausibility.check_curve(curve)
    if not all(map(standard.covers, curve.range or ())):
        raise Refused(
            _("The certified range reaches beyond the standard's, %(range)s.")
            % {"range": standard.range_text}
        )
    if curve.U is None and standard.mpe is None:
        raise Refused(_("A budget needs the certificate's U or the standard's MPE. Give one of them."))


@transaction.atomic
def attach_scan(user: User, document: Document, scan: UploadedFile) -> None:
    """The one thing that a cited document can still be given."""
    _require_keeper(user, type(document))
    if document.lock().scan_id:
        raise Refused(_("It has a scanned file already."))
    audit.change(user, document, {"scan": store_upload(scan)})


def withdraw(user: User, document: Document, reason: str) -> None:
    _require_keeper(user, type(document))
    audit.change(user, document, {"withdrawn": True}, reason, action=gettext_noop("withdrawn"))


def mark_cited(*setups: EquipmentOnDay) -> None:
    """Call in the transaction that freezes a record. One that changed since it was read refuses."""
    for document in (each for setup in setups for each in setup.documents if not each.cited):
        if (
            not type(document)
            ._default_manager.filter(pk=document.pk, version=document.version)
            .update(cited=True)
        ):
            raise Refused(
                _("%(number)s has just been changed. Check the results again.") % {"number": document}
            )


def record_zero(
    user: User, standard: Standard, measured_on: date, value: Decimal, note: str = ""
) -> ZeroMeasurement:
    KEEPER.require(user)
    if not standard.curve_class.remeasured:
        raise Refused(
            _("Only mercury standards and platinum resistance thermometers have a zero to measure.")
        )
    if not (certificate := latest(standard.documents, measured_on)):
        raise ValidationError({"measured_on": _("The standard had no certificate yet on that day.")})
    if standard.curve_class.remeasured == "r_tpw":
        shift = plausibility.r_tpw_change(value, Decimal(certificate.values["r_tpw"]))
    elif (zero := parts.zero_of(certificate.values)) is not None:
        shift = float(value - zero)
    else:
        text = _(
            "Certificate %(number)s states no zero position, so a new zero cannot shift its corrections."
        )
        raise Refused(text % {"number": certificate})
    if abs(shift) > 1:
        raise ValidationError({"value": _("This is more than 1 °C from the certificate's value. Check it.")})
    return add(ZeroMeasurement, user, standard=standard, measured_on=measured_on, value=value, note=note)


@transaction.atomic
def suspend(user: User, standard: Standard, since: date, reason: str) -> Suspension:
    KEEPER.require(user)
    if since != today() + timedelta(days=1):  # tomorrow lets today's readings so far stand
        refuse_future("since", since)
    if standard.lock().suspended_from:
        raise Refused(_("It is suspended already."))
    suspension = add(Suspension, user, standard=standard, since=since, reason=reason)
    audit.change(user, standard, {"suspended_from": since}, reason, action=gettext_noop("suspended"))
    for person in User.objects.filter(is_active=True).exclude(pk=user.pk):
        if Role.QUALITY in person.roles:
            notify(person, lambda: (suspension, reason), path=suspension.get_absolute_url())
    return suspension


@transaction.atomic
def lift_suspension(user: User, standard: Standard, lifted_on: date, reason: str) -> None:
    """Lifted as of its own first day, a suspension was a false alarm."""
    QUALITY.require(user)
    if not (suspension := standard.lock().suspensions.filter(lifted_on=None).first()):
        raise Refused(_("It is not suspended."))
    if not suspension.since <= lifted_on <= max(today(), suspension.since):
        raise ValidationError(
            {"lifted_on": _("Choose a day from %(day)s to today.") % {"day": suspension.since}}
        )
    audit.change(user, suspension, {"lifted_on": lifted_on}, reason)
    audit.change(user, standard, {"suspended_from": None}, reason, action=gettext_noop("suspension lifted"))


@transaction.atomic
def add_measurement_standard(user: User, **values: Any) -> MeasurementStandard:
    members = {name: values.pop(name, ()) for name in MEMBERS}
    group = add(MeasurementStandard, user, **values)
    _set_members(user, group, members)
    return group


@transaction.atomic
def change_measurement_standard(user: User, group: MeasurementStandard, **values: Any) -> None:
    members = {name: values.pop(name) for name in MEMBERS if name in values}
    change(user, group, **values)
    _set_members(user, group, members)


def _set_members(user: User, group: MeasurementStandard, members: dict[str, Iterable[Equipment]]) -> None:
    before, after = {}, {}
    for name, wanted in members.items():
        manager = getattr(group, name)
        if set(present := list(manager.all())) != set(wanted):
            before[name], after[name] = present, list(wanted)
            manager.set(wanted)
    if after:
        audit.log(user, gettext_noop("changed"), group, before=before, after=after)
