"""The columns of the participants' and the pilot's tables."""

from typing import Any

from lims.tables import vocabulary
from lims.tables.headers import Column
from lims.tables.meaning import MEASURED
from uncertainty.language import gettext as _

# One header over cells such as “I 6-216 6-79”: a group, its artefact, and what replaced that.
GROUP_AND_ARTEFACT = "group_and_artefact"
# People number their rows and add remarks; neither can change a result.
PASSED_OVER = ("no", "remark")


def _column(key: str, label: str, **options: Any) -> Column:
    names, fallbacks = vocabulary.headers(key, "comparisons"), vocabulary.fallbacks(key, "comparisons")
    return Column(key, names, label=f"{label} ({key})", fallbacks=fallbacks, **options)


def _common(quantity: str) -> list[Column]:
    shared: dict[str, Any] = {"kind": "number", "unit": None, "difference": True}
    group, artefact = _column("group", _("Group")), _column("artefact", _("Artefact"), kind="code")
    both = [
        f"{one}{mark}{other}"
        for one in (group.key, *group.names)
        for other in (artefact.key, *artefact.names)
        for mark in ("", "\\", "、")
    ]
    value = {"required": True, "plus_minus": "U", "holds": ("value", *MEASURED), "stored_as": quantity}
    return [
        _column("value", _("Value"), **value | shared),
        _column("U", _("Expanded uncertainty"), holds=("U",), **shared),
        _column("k", _("Coverage factor"), kind="number", unit="", holds=("k",)),
        artefact,
        _column("point", _("Point")),
        _column("band", _("Band"), kind="code"),
        group,
        Column(GROUP_AND_ARTEFACT, both, "code", label=_("Group and artefact")),
        _column("no", _("Row number")),
        _column("remark", _("Remark")),
    ]


def result_columns(quantity: str = "") -> list[Column]:
    """`quantity` is what is compared, if that is known: a table of another is asked about."""
    lab, include = (
        _column("lab", _("Laboratory"), required=True),
        _column("include", _("Included"), kind="flag"),
    )
    return [lab, *_common(quantity), include]


def pilot_columns(quantity: str = "") -> list[Column]:
    return [
        _column("phase", _("Phase"), required=True, choices=vocabulary.choices("phase")),
        *_common(quantity),
    ]
