"""Where a job's readings came from: typed, imported, or captured by a bench with its stability trace."""

from collections import Counter, defaultdict
from functools import partial
from typing import Any

from django.utils.translation import gettext as _

from lims.jobs.days import is_room
from lims.jobs.languages import in_both_languages
from lims.jobs.models import Entry, Job, Origin
from lims.jobs.state import WorksheetState, is_reading, run_of
from lims.laboratory.selectors import laboratory

WIDTH, HEIGHT = 300, 60


def simulated(state: WorksheetState, job: Job) -> list[str]:
    """A cell keeps its capture through corrections and copies, so neither makes it real."""
    if laboratory().is_sample:
        return []
    rows = state.worksheet.entries.filter(capture__simulated=True).values_list("job", "key")
    if any(owner == job.pk or (owner is None and state.bears_on(job, key)) for owner, key in rows):
        return [_("Some readings come from a simulated bench. Only the sample laboratory can issue those.")]
    return []


def _source(label: Any, entries: list[Entry]) -> dict[str, Any]:
    captures = [each.capture for each in entries if each.capture and each.origin == Origin.CAPTURED]
    traced = [each.capture for each in entries if each.capture and "stability" in each.capture]
    counts = Counter(each.origin or Origin.TYPED.value for each in entries)
    return {
        "label": in_both_languages(label),
        "counts": [[origin, counts[origin]] for origin in Origin.values if counts[origin]],
        "devices": sorted({f"{each['device']} @{each['channel']}" for each in captures}),
        "simulated": any(each["simulated"] for each in captures + traced),
        "stability": max(traced, key=lambda each: each["at"])["stability"] if traced else None,
    }


def for_dossier(state: WorksheetState, job: Job) -> list[dict[str, Any]]:
    """By run, then the room. Nothing where all was typed."""
    groups = defaultdict(list)
    for entry in state.entries(job):
        if entry.text and (is_reading(entry.key) or is_room(entry.key)):
            groups[run_of(entry.key)].append(entry)
    labels: dict[str, Any] = {run.key: partial(state.run_label, run) for run in job.plan}
    used = [(label, groups[key]) for key, label in (labels | {"": lambda: _("Room")}).items() if groups[key]]
    entries = [entry for _label, own in used for entry in own]
    if not any(entry.capture or entry.origin == Origin.IMPORTED for entry in entries):
        return []
    return [_source(label, own) for label, own in used]


def chart(trace: list[Any]) -> dict[str, str] | None:
    """A trace of (seconds, °C as text), scaled for `jobs/trace.html`."""
    if len(trace) < 2:
        return None
    times, values = [float(time) for time, _text in trace], [float(text) for _time, text in trace]
    low, span, seconds = min(values), max(values) - min(values), times[-1] - times[0]
    heights = [(value - low) / span if span else 0.5 for value in values]
    return {
        "points": " ".join(
            f"{(time - times[0]) / (seconds or 1) * WIDTH:.1f},{2 + (1 - height) * (HEIGHT - 4):.1f}"
            for time, height in zip(times, heights, strict=True)
        ),
        "low": f"{low:z.4f}",
        "high": f"{low + span:z.4f}",
        "minutes": f"{seconds / 60:.1f}",
    }
