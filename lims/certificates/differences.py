"""What differs between two dossiers, or two results, among the things that a certificate prints."""

from collections import Counter
from collections.abc import Mapping
from typing import Any, NamedTuple

from django.utils.translation import gettext_lazy as _

from lims.certificates import wording
from lims.certificates.conditions import room_range
from lims.jobs.dossier import LANGUAGES
from lims.pdf.tags import figure, local, text_in
from uncertainty.conformity import OUTCOMES

_INSTRUMENT = {
    "name": _("Name of item"),
    "maker": _("Manufacturer"),
    "model": _("Model or type"),
    "serial": _("Serial No."),
    "customer_number": _("Customer's No."),
    "division": _("Division"),
}


class Fact(NamedTuple):
    """`shown` stands for a `value` that is not fit to print."""

    label: Any
    value: Any
    shown: Any = None


Facts = dict[Any, Fact]


def result_facts(results: Mapping[str, Any], *, with_working: bool = True) -> Facts:
    """The verdict and every printed figure, from a result in each language."""
    result = results["en"]
    verdict = (result["verdict"], sorted(result["failed_items"]), result["customer_points"])
    facts: Facts = {"verdict": Fact(_("Conclusion"), verdict, wording.in_both(results, "conclusion"))}
    seen: Counter[Any] = Counter()
    for index, point in enumerate(result["points"]):
        run = (point["nominal"], point["phase"], point["stroke"], point.get("channel"))
        seen[run] += 1
        where = wording.in_both(results, "points", index, "label")
        for name, quantity in wording.QUANTITIES.items():
            if name in ("actual", "indication") and not with_working:
                continue
            label = wording.filled("%(quantity)s · %(run)s", quantity=quantity, run=where)
            value = point["reported"].get(name)
            facts[run, seen[run], name] = Fact(label, value, figure(value))
        label = wording.filled("%(quantity)s · %(run)s", quantity=_("Conformity"), run=where)
        outcome = point.get("outcome")
        facts[run, seen[run], "outcome"] = Fact(label, outcome, outcome and _(OUTCOMES[outcome]))
    for item, check in sorted(result["checks"].items()):
        facts["check", item] = Fact(wording.in_both(results, "checks", item, "label"), check["reported"])
        if check["passed"] is not None:
            label = wording.filled("%(item)s · %(limit)s", item=facts["check", item].label, limit=_("Limit"))
            facts["limit", item] = Fact(label, check["reported_limit"])
    for index, deviation in enumerate(result["deviations"]):
        message = wording.in_both(results, "deviations", index, "message")
        fact = Fact(_("Deviation"), deviation["code"], message)
        facts.setdefault(("deviation", deviation["code"], deviation["run"]), fact)
    return facts


def dossier_facts(dossier: Mapping[str, Any]) -> Facts:
    instrument = dossier["instrument"]
    probes = [(each["name"], each.get("serial", "")) for each in instrument.get("channels", ())]
    facts = [
        Fact(_("Client"), dossier["customer"]["name"]),
        Fact(_("Address"), dossier["customer"]["address"]),
        *(Fact(label, instrument[name]) for name, label in _INSTRUMENT.items()),
        Fact(_("Measuring range"), wording.measuring_range(dossier)),
        Fact(_("Accuracy"), text_in(accuracy := wording.accuracy(dossier), "en"), accuracy),
        Fact(_("Channels or probes"), "; ".join(map(" ".join, probes))),
        Fact(_("Day of measurement"), wording.measured_days(dossier)),
        Fact(_("Place"), dossier["place"]),
        Fact(_("Room temperature"), "～".join(room_range(dossier, "temperature")) or None),
        Fact(_("Relative humidity"), "～".join(room_range(dossier, "humidity")) or None),
        Fact(_("What was adjusted"), dossier["record"].get("adjustment")),
        Fact(_("Method"), dossier["procedure"]["designation"]),
        Fact(
            _("Certificates of the equipment"),
            ", ".join(sorted(each["certificate"] for each in dossier["equipment"])),
        ),
        Fact(_("Agreed interval in months"), dossier["job"]["agreed_interval_months"]),
    ]
    return dict(enumerate(facts)) | result_facts(dossier["results"])


def differences(before: Facts, after: Facts) -> list[dict[str, dict[str, str]]]:
    """Rows of `label`, `old` and `new`, each in both languages."""
    rows = []
    for key, fact in (before | after).items():
        old, new = (facts.get(key, Fact("", None)) for facts in (before, after))
        if (old.value or None) != (new.value or None):
            texts = {"label": fact.label, "old": old.shown or old.value, "new": new.shown or new.value}
            rows.append({name: _in_both(text) for name, text in texts.items()})
    return rows


def localised(rows: list[dict[str, dict[str, str]]]) -> list[tuple[str, str, str]]:
    """Label, old and new in the active language."""
    return [(local(row["label"]), local(row["old"]), local(row["new"])) for row in rows]


def _in_both(text: Any) -> dict[str, str]:
    return {key: text_in(text, language) or "—" for key, language in LANGUAGES.items()}
