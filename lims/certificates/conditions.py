"""The days, rooms, instrument and adjustment of a dossier, as its documents print them."""

from collections.abc import Mapping
from typing import Any

from lims.certificates import wording
from lims.core.procedures import of_record
from lims.pdf.tags import figure
from lims.procedures.printing import unit_of

QUANTITIES = ("temperature", "humidity")


def room_range(dossier: Mapping[str, Any], quantity: str) -> list[str]:
    """The lowest and the highest reading of all the days; one where they are the same, or none."""
    if ranges := dossier["results"]["en"].get("environment"):
        return list(dict.fromkeys(ranges[quantity] or ()))
    # Release 1.0.0 kept one reading.
    value = (dossier["record"].get("environment") or {}).get(quantity)
    return [] if value is None else [str(value)]


def room_text(dossier: Mapping[str, Any], quantity: str) -> str:
    ends = [figure(end) for end in room_range(dossier, quantity)]
    return f"({'～'.join(ends)})" if ends[1:] else "".join(ends) or figure(None)


def _from_start_to_end(room: Mapping[str, str], quantity: str) -> str:
    start, end = room.get(quantity), room.get(f"{quantity}_end")
    return f"{figure(start)} → {figure(end)}" if end else figure(start)


def sittings(dossier: Mapping[str, Any]) -> list[dict[str, Any]]:
    """The runs that share a day and equipment. None where the particulars above them say it all."""
    groups: dict[tuple[str, ...], dict[str, Any]] = {}
    for run in dossier.get("runs", ()):
        days, later = wording.measured_days(run), run["entered_on"] > run["measured_on"] and run["entered_on"]
        room = {quantity: _from_start_to_end(run["environment"], quantity) for quantity in QUANTITIES}
        new = {"days": days, "entered_on": later, "room": room, "runs": []}
        new |= {name: run[name] for name in ("equipment", "certificate")}
        groups.setdefault((days, later, run["equipment"]), new)["runs"].append(run["label"])
    has_end = any(name.endswith("_end") for name in dossier["record"].get("environment") or ())
    found = list(groups.values())
    return found if found[1:] or has_end or any(each["entered_on"] for each in found) else []


def context(dossier: Mapping[str, Any]) -> dict[str, Any]:
    return {
        "room": {quantity: room_text(dossier, quantity) for quantity in QUANTITIES},
        "sittings": sittings(dossier),
        "unit": unit_of(dossier["results"]["en"]),
        "has_display": of_record(dossier["record"]).has_display,
        "channels": wording.channels(dossier),
        "is_adjusted": any(point["phase"] == "as-left" for point in dossier["results"]["en"]["points"]),
    }
