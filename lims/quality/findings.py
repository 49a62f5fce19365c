"""What the records say of a measurement process on the day of its assessment."""

from decimal import Decimal
from typing import Any

from django.utils.translation import get_language
from django.utils.translation import gettext as _

from lims.accounts.models import Authorisation
from lims.audit.services import plain
from lims.budgets.models import BudgetVersion
from lims.core.access import Role
from lims.core.columns import number_text, range_text
from lims.core.procedures import find_procedure
from lims.procedures.selectors import setting
from lims.quality.models import Assessment
from lims.standards.models import Bath, Standard
from lims.standards.parts import citation
from lims.standards.selectors import in_force, unusable
from uncertainty.errors import InputError
from uncertainty.rounding import display, round_significant, to_decimal
from uncertainty.units import factor


def expanded_uncertainty(version: BudgetVersion) -> tuple[Decimal, str]:
    """A budget's U in °C, and as it reports it."""
    result = version.result
    if result is None or not result["reported"]:
        raise InputError(_("This budget gives no uncertainty."), "budget")
    try:
        scale = factor(result["unit"], "K")
    except InputError:
        message = _("This budget's result is in “%(unit)s”, which is not a temperature.")
        raise InputError(message % {"unit": result["unit"]}, "budget") from None
    return to_decimal(result["U"] * scale), f"{result['reported']['U']} {result['unit']}"


def _uncovered(low: Decimal, high: Decimal, ranges: list[tuple[Decimal, Decimal]]) -> bool:
    reached = low
    for start, end in sorted(ranges):
        if start <= reached:
            reached = max(reached, end)
    return reached < high or not any(start <= low <= end for start, end in ranges)


def _equipment(assessment: Assessment) -> tuple[list[dict[str, Any]], list[str]]:
    group, day = assessment.measurement_standard, assessment.assessed_on
    low, high = assessment.range_min, assessment.range_max
    permitted = find_procedure(assessment.procedure).standard_types
    members: list[Any] = [
        *group.standards.filter(type__in=permitted),
        *group.readouts.all(),
        *group.baths.all(),
    ]
    rows, usable = [], []
    for member in members:
        ranged = isinstance(member, Standard | Bath)
        # What only touches the range at one end serves no part of it, unless it is a fixed point.
        if (
            ranged
            and not getattr(member, "is_fixed_point", False)
            and (member.range_max <= low or member.range_min >= high)
        ):
            continue
        document, reasons = in_force(member, day), unusable(member, day)
        usable += [] if reasons else [member]
        rows.append(
            {
                "name": str(member),
                "range": member.range_text if ranged else "",
                "grade": member.get_grade_display() or "" if isinstance(member, Standard) else "",
                "accuracy": citation(document)["accuracy"] if document else "",
                "document": document.number if document else "",
                "valid_until": str(document.valid_until) if document else "",
                "reasons": reasons,
            }
        )
    # A spare that is out of date is shown, but fails the process only if nothing else covers its range.
    words = {"range": range_text(low, high)}
    faults = [
        message % words
        for kind, message in (
            (Standard, _("The usable standards do not cover %(range)s.")),
            (Bath, _("The usable baths do not cover %(range)s.")),
        )
        if _uncovered(
            low, high, [(each.range_min, each.range_max) for each in usable if isinstance(each, kind)]
        )
    ]
    if not (group.covers(low) and group.covers(high)):
        faults.append(_("The measurement standard is not set up for %(range)s.") % words)
    if in_force(group, day) is None:
        faults.append(_("The measurement standard has no approval on %(day)s.") % {"day": day})
    readouts = {each.pk for each in usable if not isinstance(each, Standard | Bath)}
    if not readouts and not any(each.is_mercury for each in usable if isinstance(each, Standard)):
        faults.append(_("There is no usable readout."))
    return rows, faults


def _staff(assessment: Assessment) -> tuple[str, list[str]]:
    held = Authorisation.objects.filter(
        procedure__in=["", assessment.procedure],
        role=Role.TECHNICIAN,
        valid_from__lte=assessment.assessed_on,
        valid_until__gte=assessment.assessed_on,
        user__is_active=True,
    ).select_related("user")
    names = [
        f"{each.user} ({each.evidence})" if each.evidence else str(each.user) for each in held.order_by("pk")
    ]
    return "; ".join(names) or "—", [] if names else [_("No technician is authorised for this procedure.")]


def _environment(assessment: Assessment) -> str:
    procedure = find_procedure(assessment.procedure)
    room = [range_text(*procedure.room_temperature)] if procedure.room_temperature else []
    humidity = [f"≤ {procedure.room_humidity} %RH"] if procedure.room_humidity else []
    return ", ".join(room + humidity) or _("As the equipment requires.")


def _uncertainty(assessment: Assessment) -> tuple[dict[str, Any], list[str]]:
    expanded, reported = expanded_uncertainty(assessment.budget)
    capabilities = assessment.measurement_standard.capabilities.filter(
        procedure__in=["", assessment.procedure]
    )
    floor = max(
        (
            each.uncertainty
            for each in capabilities
            if each.range_min < assessment.range_max and each.range_max > assessment.range_min
        ),
        default=Decimal(0),
    )
    if floor > expanded:
        expanded, reported = floor, f"{number_text(floor)} °C (CMC)"
    is_met = expanded * assessment.ratio <= assessment.mpe
    words = {
        "U": reported,
        "ratio": number_text(assessment.ratio),
        "limit": display(assessment.mpe / assessment.ratio),
        "achieved": number_text(round_significant(assessment.mpe / expanded, 2)),
        "exact": display(expanded),
    }
    faults = [] if is_met else [_("U = %(exact)s °C is more than MPE/%(ratio)s = %(limit)s °C.") % words]
    return words, faults


def findings(assessment: Assessment) -> dict[str, Any]:
    """In the active language, as plain JSON. The requirement is met if no aspect has a fault."""
    method = setting(assessment.procedure)
    title = method.title_en if get_language() == "en" else method.title
    equipment, equipment_faults = _equipment(assessment)
    staff, staff_faults = _staff(assessment)
    uncertainty, uncertainty_faults = _uncertainty(assessment)
    aspects = [
        (_("Equipment"), str(assessment.measurement_standard), equipment_faults),
        (
            _("Method"),
            f"{method.designation} {title}".strip(),
            [_("The laboratory has retired this procedure.")] if method.retired else [],
        ),
        (_("Environment"), _environment(assessment), []),
        (_("Staff"), staff, staff_faults),
        (
            _("Uncertainty"),
            _("U = %(U)s; MPE/%(ratio)s = %(limit)s °C; MPE/U = %(achieved)s") % uncertainty,
            uncertainty_faults,
        ),
    ]
    found = {
        "range": assessment.range_text,
        "mpe": f"±{number_text(assessment.mpe)} °C",
        "U": uncertainty["U"],
        "equipment": equipment,
        "aspects": [{"name": name, "text": text, "faults": faults} for name, text, faults in aspects],
        "budget": str(assessment.budget),
        "assessed_by": str(assessment.assessed_by),
        "is_met": not any(faults for _name, _text, faults in aspects),
    }
    return dict(plain(found))
