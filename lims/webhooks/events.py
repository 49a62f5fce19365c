"""Which audit events are sent, and what each message says. It names things; the API tells the rest."""

from collections.abc import Callable, Sequence
from typing import Any

from django.urls import reverse

from lims.audit.models import Event
from lims.certificates.models import Certificate
from lims.jobs.models import Job, Progress
from lims.standards.models import Standard
from lims.webhooks import delivering
from lims.webhooks.models import EventType, Webhook


def _named(resource: str, subject: Any, *keys: str) -> dict[str, Any]:
    """Keys and values are those of the API's answer at `path`."""
    values = {key: subject.serializable_value(key) for key in keys}
    return {"id": subject.pk, "path": reverse(f"api:{resource}-detail", args=[subject.pk]), **values}


def _certificate(pk: int) -> dict[str, Any]:
    found = Certificate.objects.get(pk=pk)
    keys = ("number", "document", "status", "issued_on", "job", "customer", "instrument", "replaces")
    return _named("certificates", found, *keys) | {"replaced_by": found.replacement and found.replacement.pk}


def _job(pk: int) -> dict[str, Any] | None:
    job = Job.objects.get(pk=pk)
    # An amended certificate is issued by a job too, but brings nothing more to collect.
    if job.replaces_id or job.progress != Progress.READY:
        return None
    return _named("jobs", job, "number", "customer", "instrument", "intake")


def _standard(pk: int) -> dict[str, Any]:
    return _named("standards", Standard.objects.get(pk=pk), "code", "suspended_from")


_SENT: dict[tuple[str, str], tuple[EventType, Callable[[int], dict[str, Any] | None]]] = {
    (Certificate._meta.label_lower, "issued"): (EventType.CERTIFICATE_ISSUED, _certificate),
    (Certificate._meta.label_lower, "superseded"): (EventType.CERTIFICATE_REPLACED, _certificate),
    (Certificate._meta.label_lower, "withdrawn"): (EventType.CERTIFICATE_WITHDRAWN, _certificate),
    (Job._meta.label_lower, "issued"): (EventType.JOB_READY, _job),
    (Standard._meta.label_lower, "suspended"): (EventType.STANDARD_SUSPENDED, _standard),
}


def hear(events: Sequence[Event]) -> None:
    for event in events:
        if (event.subject_type, event.action) in _SENT:
            kind, describe = _SENT[event.subject_type, event.action]
            webhooks = [each for each in Webhook.objects.filter(paused=False) if kind in each.events]
            if webhooks and (data := describe(event.subject_id)):
                for webhook in webhooks:
                    delivering.queue(webhook, kind, event.subject_name, data)
