"""Once a job has readings, a change of what they are judged by is a correction: class, MPE, rule, kind."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from decimal import Decimal, InvalidOperation
from functools import partial
from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import Exists, OuterRef, QuerySet
from django.utils import timezone, translation
from django.utils.text import capfirst
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop as N_

from lims.accounts.models import User
from lims.audit import services as audit
from lims.core.entry import entered
from lims.equipment.models import Instrument
from lims.equipment.selectors import detail_cells
from lims.equipment.specification import Respecification
from lims.jobs.languages import in_both_languages
from lims.jobs.models import OPEN, Entry, InstrumentChange, Job
from lims.jobs.planning import further_items
from lims.laboratory.selectors import laboratory
from lims.procedures.selectors import MpeTables

NO_REASON = N_("No reason given")
Part = dict[str, Any]


def label(key: str) -> str:
    """Of a key of the record's `instrument`, or one of the job's own fields after `job.`."""
    if key.startswith("job."):
        term: Any = Job._meta.get_field(key.removeprefix("job."))
        return capfirst(str(term.verbose_name))
    fields = {field.name: field for field in Instrument._meta.concrete_fields}
    if key == "range":
        name = _("Range")
    elif field := fields.get("accuracy_class" if key == "class" else key):
        name = capfirst(str(field.verbose_name))
    else:
        name = cell.label if (cell := detail_cells().get(key)) else key
    return f"{_('Instrument')} · {name}"


def _text(value: Any) -> str:
    if isinstance(value, dict):
        return "(" + ", ".join(f"{key} {_text(value[key])}" for key in sorted(value)) + ")"
    if isinstance(value, list):
        return ", ".join(map(_text, value))
    return "✓" if value is True else "" if value is None else str(value)


def _is_same(old: Any, new: Any) -> bool:
    """1.5 and 1.50 are the same class."""
    if isinstance(old, list) and isinstance(new, list):
        return len(old) == len(new) and all(map(_is_same, old, new))
    try:
        return bool(old == new or Decimal(old) == Decimal(new))
    except (InvalidOperation, TypeError, ValueError):
        return False


def _differing(before: Part, after: Part) -> list[str]:
    return [key for key in sorted({*before, *after}) if not _is_same(before.get(key), after.get(key))]


def _keep(user: User, job: Job, before: Part, after: Part, reason: str) -> None:
    changes = InstrumentChange.objects.bulk_create(
        InstrumentChange(
            job=job, key=key, old=_text(before.get(key)), new=_text(after.get(key)), by=user, reason=reason
        )
        for key in _differing(before, after)
    )
    if changes:
        old, new = ({label(each.key): getattr(each, side) for each in changes} for side in ("old", "new"))
        audit.log(user, N_("corrected"), job, before=old, after=new, reason=reason)


def _jobs_with_readings() -> QuerySet[Job]:
    """Those in review too: one that is returned takes up the instrument's new figures."""
    typed = Exists(Entry.objects.filter(job=OuterRef("pk")))
    return Job.objects.filter(typed, status__in=OPEN).defer("dossier").order_by("pk")


def _with_probes(part: Part, channels: list[dict[str, str]]) -> Part:
    """A record names only its channels, but their serial numbers say which probe each result belongs to."""
    names = [each["name"] + (f" ({each['serial']})" if each.get("serial") else "") for each in channels]
    return part | {"channels": names} if names else part


def _parts(jobs: QuerySet[Job]) -> dict[Job, Part]:
    tables = MpeTables()
    return {
        job: _with_probes(tables.record_part(job.instrument), job.instrument.channels)
        for job in jobs.select_related("instrument")
    }


@contextmanager
def watch(change: Respecification) -> Iterator[None]:
    jobs = _jobs_with_readings()
    if change.instruments is not None:
        jobs = jobs.filter(instrument__in=change.instruments)
    # Held, so that none is submitted between the change and its being noted.
    held = Job.objects.filter(pk__in=list(jobs.select_for_update(no_key=True).values_list("pk", flat=True)))
    before = _parts(held.defer("dossier"))
    yield
    _keep_all(change.user, before, _parts(held.defer("dossier")), change.reason, change.asks_reason)


def _keep_all(user: User, before: dict[Job, Part], after: dict[Job, Part], reason: str, asks: bool) -> None:
    reason = entered(reason, multiline=True).strip()
    changed = [job for job in before if _differing(before[job], after[job])]
    if changed and asks and not reason:
        message = _("This changes how %(jobs)s will be judged, and readings have been entered. Say why.")
        raise ValidationError({"reason": message % {"jobs": ", ".join(sorted(map(str, changed)))}})
    for job in changed:
        _keep(user, job, before[job], after[job], reason)


def keep_terms(user: User, before: Job, job: Job, reason: str, asks_reason: bool) -> None:
    """Of a change of the request. Asking for more hides nothing, so only an item that is dropped counts."""
    if not job.entries.exists():
        return

    def terms(of: Job) -> Part:
        names = further_items()
        return {
            "job.kind": of.get_kind_display(),
            "job.decision_rule": of.get_decision_rule_display(),
            "job.guard_factor": of.guard_factor,
            "job.asked": [str(names.get(item, item)) for item in before.asked if item in of.asked],
        }

    with translation.override(laboratory().language):
        old, new = terms(before), terms(job)
    _keep_all(user, {job: old}, {job: new}, reason, asks_reason)


def carry_over(user: User, job: Job, replacement: Job) -> None:
    """A replacement has the readings of `job`, and the instrument's figures of today."""
    signed = list(job.instrument_changes.filter(at__lte=job.submitted_at).order_by("pk"))
    for each in signed:
        each.pk, each.job = None, replacement
    InstrumentChange.objects.bulk_create(signed)
    probes = job.frozen_part("instrument").get("channels", [])
    before = _with_probes(job.frozen_part("record")["instrument"], probes)
    now = _with_probes(MpeTables().record_part(job.instrument), job.instrument.channels)
    _keep(user, replacement, before, now, replacement.replacement_reason)


def _changes(jobs: list[Job]) -> QuerySet[InstrumentChange]:
    return InstrumentChange.objects.filter(job__in=jobs).select_related("by").order_by("pk")


def change_rows(*jobs: Job, since: datetime | None = None) -> list[dict[str, Any]]:
    """As the corrections of cells are listed."""
    rows = _changes(list(jobs))
    return [
        {"job": each.job_id, "key": each.key if "." in each.key else f"instrument.{each.key}"}
        | {"label": label(each.key)}
        | {"old": each.old, "old_by": "", "old_at": each.at, "new": each.new}
        | {"by": str(each.by), "at": each.at, "reason": each.reason or _(NO_REASON)}
        for each in (rows.filter(at__gt=since) if since else rows)
    ]


def for_dossier(job: Job) -> list[dict[str, Any]]:
    return [
        {
            "label": in_both_languages(partial(label, each.key)),
            "old": each.old,
            "new": each.new,
            "by": str(each.by),
            "at": timezone.localtime(each.at).isoformat(timespec="seconds"),
            "reason": each.reason or NO_REASON,
        }
        for each in _changes([job])
    ]
