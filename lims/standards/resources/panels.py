"""The cards on the equipment's pages, and on the quality manager's home page."""

from typing import Any

from django.urls import reverse
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from lims.core.access import QUALITY
from lims.core.registry import Panel, home_panel, panel, resource_of
from lims.standards import watching
from lims.standards.models import Bath, Equipment, Readout, Standard
from lims.standards.services import KEEPER
from uncertainty.rounding import round_significant


def _listing(user: Any, standard: Standard, rows: Any, **options: Any) -> Panel:
    resource, query = resource_of(rows.model), f"?standard={standard.pk}"
    assert resource is not None
    back = f"&next={standard.get_absolute_url()}"
    can_add = resource.create and KEEPER.allows(user) and not standard.retired
    return Panel(
        resource.title,
        rows.order_by(resource.orderings[0], "-pk"),
        [column for column in resource.columns if column != "standard"],
        more_url=reverse(f"{resource.name}-list") + query,
        add_url=reverse(f"{resource.name}-add") + query + back if can_add else "",
        limit=5,
        **options,
    )


@panel(Standard, order=60)
def drift(user: Any, standard: Standard) -> Panel | None:
    found = watching.drift_of(standard)
    days = sorted({value.day for history in found.histories for value in history.values if not history.own})
    if not days:
        return None
    rows = [
        (
            history,
            [{value.day: value.shown for value in history.values}.get(day) for day in days[-8:]],
            history.trend and round_significant(history.trend.rate),
        )
        for history in found.histories
        if not history.own
    ]
    context = {"drift": found, "days": days[-8:], "lines": rows}
    return Panel(_("Drift"), template="standards/drift.html", context=context)


@panel(Standard, order=62)
def zeros(user: Any, standard: Standard) -> Panel | None:
    return _listing(user, standard, standard.zeros.all()) if standard.zeros.exists() else None


@panel(Standard, order=63)
def confirmations(user: Any, standard: Standard) -> Panel | None:
    rows = standard.confirmations.select_related("confirmed_by")
    return _listing(user, standard, rows) if rows.exists() else None


@panel(Standard, order=64)
def checks(user: Any, standard: Standard) -> Panel:
    empty = _("Check it against a fixed point or a stable thermometer between calibrations.")
    found = _listing(user, standard, standard.checks.all(), empty=empty)
    if charts := watching.control_charts(standard):
        found.template, found.context = "standards/checks.html", {"charts": charts}
    return found


@panel(Standard, order=66)
def yearly_tests(user: Any, standard: Standard) -> Panel:
    empty = _("Once a year, measure one stable thermometer about ten times.")
    return _listing(
        user, standard, standard.yearly_tests.prefetch_related("standard__yearly_tests"), empty=empty
    )


@panel(Standard, order=70)
@panel(Bath, order=70)
@panel(Readout, order=70)
def history(user: Any, equipment: Equipment) -> Panel | None:
    entries = [
        (each.valid_from, capfirst(each._meta.verbose_name), each, each.issuer)
        for each in equipment.documents
        if not each.withdrawn
    ]
    entries += [
        (each.happened_on, each.get_kind_display(), each, each.description) for each in equipment.events.all()
    ]
    if isinstance(equipment, Standard):
        for each in equipment.suspensions.all():
            entries.append((each.since, _("Suspended"), each, each.reason))
            entries += [(each.lifted_on, _("Usable again"), each, "")] if each.lifted_on else []
    if equipment.retired_on:
        entries.append((equipment.retired_on, _("Retired"), equipment, ""))
    entries.sort(key=lambda entry: (entry[0], entry[2].created_at), reverse=True)
    return (
        Panel(_("Equipment history"), template="standards/history.html", context={"entries": entries})
        if entries
        else None
    )


@home_panel(QUALITY, order=30)
def standards_of_concern(user: Any) -> Panel | None:
    found = watching.of_concern()
    return (
        Panel(_("Standards to look at"), template="standards/concerns.html", context={"found": found})
        if found
        else None
    )
