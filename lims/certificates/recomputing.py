"""Computing a certificate again from its snapshot."""

from copy import deepcopy
from dataclasses import dataclass
from typing import Any

from django.utils.translation import gettext as _

import instruments
from lims import __version__
from lims.budgets.models import BudgetVersion
from lims.budgets.selectors import default_definition
from lims.certificates.differences import differences, localised, result_facts
from lims.certificates.models import Certificate
from lims.jobs.dossier import in_both_languages
from uncertainty.errors import InputError


@dataclass(frozen=True)
class Recomputation:
    """`differences` are (what, as issued, as computed now), in the active language."""

    result: dict[str, Any]
    differences: list[tuple[str, str, str]]

    @property
    def agrees(self) -> bool:
        return not self.differences


def recompute(certificate: Certificate, record: dict[str, Any] | None = None) -> Recomputation:
    """Evaluate the snapshot's record, or an altered `record`, and compare with what was printed."""
    return recompute_dossier(certificate.snapshot["dossier"], record)


def recompute_dossier(dossier: dict[str, Any], record: dict[str, Any] | None = None) -> Recomputation:
    result = instruments.evaluate(under_current_rules(dossier) if record is None else record)
    rows = differences(result_facts(dossier["results"]), result_facts(in_both_languages(result.to_dict)))
    return Recomputation(result.to_dict(), localised(rows))


def is_of_this_release(dossier: dict[str, Any]) -> bool:
    return bool(dossier.get("software") == __version__)


def under_current_rules(dossier: dict[str, Any]) -> dict[str, Any]:
    """Its record, with this release's budget where it had an earlier release's. A laboratory's own stays."""
    record: dict[str, Any] = deepcopy(dossier["record"])
    if is_of_this_release(dossier):
        return record
    cited = BudgetVersion.objects.filter(pk__in=[each["id"] for each in dossier["budgets"]]).defer(
        "definition"
    )
    shipped = {version.pk for version in cited if version.is_default}
    types = {each["standard_type"] for each in dossier["budgets"] if each["id"] in shipped}
    for setup in record.get("setups", {}).values():
        if "budget" in setup and (kind := setup["standard"]["type"]) in types:
            setup["budget"] = default_definition(record["procedure"], kind)
    return record


def outdated(dossier: Any) -> list[str]:
    """Why what was submitted under an earlier release must go through review again."""
    if is_of_this_release(dossier):
        return []
    try:
        found = recompute_dossier(dossier)
        text = _("%(what)s was “%(old)s” and is now “%(new)s”.")
        reasons = [text % {"what": what, "old": old, "new": new} for what, old, new in found.differences]
        reasons += found.result["obstacles"]
    except InputError as error:
        reasons = [str(error)]
    heading = _("It was submitted before the upgrade to %(release)s, which mended some rules.")
    return reasons and [heading % {"release": __version__}, *reasons]
