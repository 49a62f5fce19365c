"""The tables of what lies behind an analysis: the plan, the pilot's work and the equipment survey."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from django.utils.translation import gettext as _

from lims.comparisons.models import Handover, SurveyItem
from lims.comparisons.presentation.cells import ReportTable, number, point_of, working
from lims.comparisons.presentation.view import View
from lims.comparisons.snapshot import runs_of
from lims.core.columns import number_text
from uncertainty.budget import Budget
from uncertainty.comparison import PilotRun, repeatability
from uncertainty.comparison.figures import with_uncertainty
from uncertainty.comparison.pilot import Pilot

BANDS_ACROSS = 8


def participants(view: View) -> ReportTable:
    """By code, a laboratory has its group's period: its own days would tell its neighbours who it is."""
    days: dict[str, list[str]] = defaultdict(list)
    for each in view.people:
        days[each["group"]] += filter(None, (each["starts_on"], each["ends_on"]))
    rows = []
    for each in sorted(view.people, key=lambda each: each["group"]):
        period = each["starts_on"], each["ends_on"]
        if not view.named:
            period = min(days[each["group"]], default=""), max(days[each["group"]], default="")
        remarks = [_("Moved from group %(from)s: %(reason)s") % move for move in each["moves"]]
        if each["withdrawal_reason"]:
            remarks.append(_("Withdrew: %(withdrawal_reason)s") % each)
        names = (each["name"], each["short_name"]) if view.named else ("", "")
        rows.append([each["group"], *names, each["code"], *period, view.text(" ".join(remarks))])
    headers = [_("Group"), _("Laboratory"), _("Short name"), _("Blind code"), _("From"), _("To"), _("Note")]
    return ReportTable(_("Participants and schedule"), headers, rows).trimmed()


def bands(view: View) -> ReportTable:
    rows = [
        [number_text(band["name"]), ", ".join(map(number_text, band["points"]))]
        for band in view.snapshot["bands"]
    ]
    return ReportTable(_("Bands and points"), [_("Band"), _("Points")], rows)


def artefacts(view: View) -> ReportTable:
    runs = runs_of(view.snapshot)
    spread, phases = repeatability(runs), defaultdict(set)
    for run in runs:
        phases[run.artefact].add(run.phase)
    loops = ["", _("open loop"), _("closed loop")]
    rows = [
        [each["band"], each["group"], each["serial"], view.text(each["description"])]
        + [working(spread.get(each["serial"]), 2), loops[len(phases[each["serial"]])], each["replaces"]]
        + [each["broken_on"] if view.named else "", view.text(each["fate"])]
        for each in view.snapshot["artefacts"]
    ]
    headers = [_("Band"), _("Group"), _("Artefact"), _("Description"), _("Repeatability s"), _("Loop")]
    headers += [_("Replaces"), _("Broke on"), _("What happened")]
    return ReportTable(_("Artefacts and their fate"), headers, rows).trimmed()


def handovers(view: View) -> ReportTable:
    """Their days and notes say who is who, so a blind reader gets none."""
    rows = [
        [
            each["day"],
            view.name(each["lab"]),
            str(Handover.Direction(each["direction"]).label),
            each["artefact"],
        ]
        + [str(Handover.Condition(each["condition"]).label), each["note"]]
        for each in (view.snapshot["handovers"] if view.named else [])
    ]
    headers = [_("Date"), _("Laboratory"), _("Received or sent"), _("Artefact"), _("State"), _("Note")]
    return ReportTable(_("Hand-overs"), headers, rows).trimmed()


def pilot_runs(runs: Sequence[PilotRun]) -> ReportTable:
    values = defaultdict(list)
    for run in runs:
        values[run.measurand, run.phase].append(number_text(run.value))
    rows = []
    for measurand, loop in Pilot(runs).loops.items():
        change = None if loop.before is None or loop.after is None else loop.after - loop.before
        before, after = (", ".join(values[measurand, phase]) for phase in ("before", "after"))
        U = loop.u and 2 * loop.u
        (mean, shown_U), (shift, _same) = (with_uncertainty(x, U) for x in (loop.value, change))
        figures = map(number, (mean, shift, shown_U))
        rows.append([loop.band, loop.artefact, point_of(loop.point), before, after, *figures])
    headers = [_("Band"), _("Artefact"), _("Point"), _("Before the circulation"), _("After the circulation")]
    headers += [_("Mean of both sides"), _("After − before"), "U (k = 2)"]
    return ReportTable(_("Pilot's runs"), headers, rows)


def budgets(view: View) -> Iterator[ReportTable]:
    """Bands whose budgets have the same terms stand side by side."""
    alike: dict[tuple[str, ...], list[tuple[str, Any]]] = defaultdict(list)
    for band in view.snapshot["bands"]:
        if band["budget"]:
            result = Budget.from_dict(band["budget"]).evaluate()
            alike[tuple(term.label for term in result.components)].append((band["name"], result))
    for labels, own in alike.items():
        for start in range(0, len(own), BANDS_ACROSS):
            names, results = zip(*own[start : start + BANDS_ACROSS], strict=True)
            rows = [
                [view.text(_(label)), *(working(each.components[i].contribution, 2) for each in results)]
                for i, label in enumerate(labels)
            ]
            rows.append([_("Combined standard uncertainty"), *(working(each.u, 2) for each in results)])
            rows.append(["k", *(working(each.k) for each in results)])
            rows.append(["U", *(number(each.reported and each.reported.U) for each in results)])
            yield ReportTable(_("Pilot's budget"), [_("Contribution"), *map(number_text, names)], rows)


def survey(view: View) -> ReportTable:
    """Who calibrates a laboratory's equipment says where it is, so a blind reader does not get that."""
    items: Mapping[str, list[dict[str, str]]] = defaultdict(list)
    for item in view.snapshot["survey"]:
        items[item["lab"]].append(item)
    rows = [
        [view.name(each["code"]), str(SurveyItem.Kind(item["kind"]).label)]
        + [view.text(item[key]) for key in ("name", "range", "uniformity", "fluctuation")]
        + [item["traceability"] if view.named else ""]
        for each in view.people
        for item in items[each["code"]]
    ]
    headers = [_("Laboratory"), _("Kind"), _("Name"), _("Range"), _("Largest difference"), _("Fluctuation")]
    return ReportTable(_("Equipment survey"), [*headers, _("Traceable through")], rows).trimmed()
