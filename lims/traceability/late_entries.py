"""What is entered or withdrawn after the fact, and what it means for a certificate that was issued."""

from collections.abc import Iterator, Sequence
from copy import deepcopy
from datetime import date, timedelta
from typing import Any

from django.apps import apps
from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _

from lims.audit.models import Event
from lims.certificates.models import Certificate
from lims.jobs.models import WorksheetRun
from lims.standards import parts
from lims.standards.models import Document, EquipmentEvent, Standard, ZeroMeasurement
from lims.standards.selectors import in_force
from lims.tasks.services import enqueue
from lims.traceability.models import Erratum
from lims.traceability.recomputing import standard_parts

FOLLOW = "traceability.follow-equipment"
FOLLOW_PERIOD = "traceability.follow-period"
# From a run to each kind of equipment that may have served it.
_PATHS = {
    "standards.standard": ("standard",),
    "standards.bath": ("bath",),
    "standards.readout": ("readout", "sensor_readout", "standard__readout"),
    "standards.measurementstandard": ("standard__measurement_standards",),
}


def resting_on(kind: str, key: int, since: date) -> QuerySet[Certificate]:
    """Those measured with it from that day on, and those that were listed before."""
    serves = Q.create([(path, key) for path in _PATHS[kind]], Q.OR)
    listed = Erratum.objects.filter(cause=Erratum.Cause.EQUIPMENT).values("certificate")
    return Certificate.objects.filter(
        Q(measured_on__gte=since) | Q(pk__in=listed),
        job__worksheet__in=WorksheetRun.objects.filter(serves).values("worksheet"),
    )


def _first_day(event: Event) -> date | None:
    """Of the work that an entry bears on. A repair or a new document spares the work of its own day."""
    model = apps.get_model(event.subject_type)
    if model is ZeroMeasurement:
        days = [each["measured_on"] for each in (event.before, event.after) if "measured_on" in each]
        return date.fromisoformat(min(days)) if days else None
    if not (subject := model._default_manager.filter(pk=event.subject_id).first()):
        return None
    if isinstance(subject, EquipmentEvent) and subject.needs_recalibration:
        return subject.happened_on + timedelta(days=1)
    if isinstance(subject, Document) and subject.withdrawn:
        return subject.valid_from
    if isinstance(subject, Document) and not subject.cited:
        return min(subject.valid_from, date.max - timedelta(days=1)) + timedelta(days=1)
    return None


def continuing(verification: Certificate) -> QuerySet[Certificate]:
    """The in-service inspections that took their last valid day from it."""
    return Certificate.objects.filter(
        instrument=verification.instrument_id,
        valid_until=verification.valid_until,
        valid_until__isnull=False,
        snapshot__keeps_period=True,
    ).exclude(pk=verification.pk)


def hear(events: Sequence[Event]) -> None:
    for event in events:
        if event.subject_type == "certificates.certificate" and event.action in ("withdrawn", "superseded"):
            ended = Certificate.objects.get(pk=event.subject_id)
            if continuing(ended).exists():
                enqueue(None, FOLLOW_PERIOD, certificate=ended.pk)
        if event.parent_type in _PATHS and event.parent_id and (since := _first_day(event)):
            kind, key = event.parent_type, event.parent_id
            if resting_on(kind, key, since).exists():
                enqueue(None, FOLLOW, kind=kind, key=key, since=str(since))


def _days(dossier: dict[str, Any], cited: dict[str, Any]) -> list[date]:
    """On which it was used. Runs do not name a standard's usual readout, and release 1.0.0 kept no runs."""
    runs = dossier.get("runs") or [dossier]
    own = [each for each in runs if cited["code"] in each.get("equipment", "").split(" · ")]
    days = sorted({each["measured_on"] for each in own or runs})
    return [date.fromisoformat(day) for day in days if cited["valid_from"] <= day <= cited["valid_until"]]


def objections(dossier: dict[str, Any]) -> Iterator[tuple[str, bool]]:
    """What now speaks against the documents that it cites, and whether recomputing tells the effect."""
    citations = [*dossier["equipment"], *dossier["measurement_standards"]]
    for cited in citations:
        owner = apps.get_model("standards", cited["kind"].replace("-", "")).objects.get(pk=cited["id"])
        document = next(each for each in owner.documents if each.pk == cited["certificate_id"])
        own = {each["certificate_id"] for each in citations if each["kind"] == cited["kind"]}
        repairs = owner.events.filter(needs_recalibration=True) if hasattr(owner, "events") else ()
        for day in _days(dossier, cited):
            now = in_force(owner, day)
            words = {"code": owner.code, "number": document, "other": now}
            is_recomputed = now is not None and isinstance(owner, Standard)
            if document.withdrawn:
                yield _("%(code)s: the cited document %(number)s has been withdrawn.") % words, is_recomputed
            elif now and now.pk not in own and now.valid_from < day:
                text = _("%(code)s: it cites %(number)s, but %(other)s was in force on that day.")
                yield text % words, is_recomputed
            for repair in repairs:
                if (now or document).valid_from < repair.happened_on < day:
                    text = _("%(code)s was used without a new calibration after the work on it of %(day)s.")
                    yield text % (words | {"day": repair.happened_on}), False


def record_as_entered(dossier: dict[str, Any]) -> dict[str, Any]:
    """The frozen record, with the values that each standard now has for the day of its run."""
    record: dict[str, Any] = deepcopy(dossier["record"])
    keys = {each["code"]: each["id"] for each in dossier["equipment"] if each["kind"] == "standard"}
    rows = Standard.objects.prefetch_related("certificates", "zeros").in_bulk(keys.values())
    for part, period in standard_parts(dossier, record):
        if part.get("id") in keys and (now := in_force(rows[keys[part["id"]]], period.last)):
            zero = parts.zero_on(now, period.last)
            kept = {key: part[key] for key in ("id", "class", "warnings") if key in part}
            part.clear()
            part |= parts.standard_part(now.standard, now.values, zero.value if zero else None) | kept
    return record
