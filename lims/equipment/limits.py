"""An instrument's own MPE in words, from the `instrument` of a record."""

from collections.abc import Mapping
from typing import Any

from django.utils.translation import gettext as _

from instruments.units import UNITS
from lims.core.columns import number_text

MPE_KEYS = ("mpe", "mpe_percent", "mpe_per_degree", "mpe_percent_of_reading", "mpe_digits", "mpe_by_range")


def states_mpe(part: Mapping[str, Any]) -> bool:
    return any(map(part.get, MPE_KEYS))


def mpe_text(part: Mapping[str, Any]) -> str:
    """Such as “±(0.15 °C + 0.002|t|)”; empty where it states none."""
    unit = part.get("unit", "°C")
    if rows := part.get("mpe_by_range"):
        texts = (map(number_text, row) for row in rows)
        return "; ".join(f"({low}～{high}) {unit}: ±{mpe} {unit}" for low, high, mpe in texts)
    forms = {
        "mpe": f"%(size)s {unit}",
        "mpe_percent": "%(size)s %%FS",
        "mpe_per_degree": f"%(size)s|t − {ice}|" if (ice := UNITS[unit].ice_point) else "%(size)s|t|",
        "mpe_percent_of_reading": _("%(size)s %% of reading"),
        "mpe_digits": _("%(size)s digit") if str(part.get("mpe_digits")) == "1" else _("%(size)s digits"),
    }
    terms = [form % {"size": part[key]} for key, form in forms.items() if part.get(key)]
    return f"±({' + '.join(terms)})" if terms[1:] else "".join(f"±{term}" for term in terms)
