"""Computing a certificate again from its snapshot."""

from dataclasses import dataclass
from typing import Any

import instruments
from lims.certificates.differences import differences, localised, result_facts
from lims.certificates.models import Certificate
from lims.jobs.dossier import in_both_languages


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
    result = instruments.evaluate(dossier["record"] if record is None else record)
    rows = differences(result_facts(dossier["results"]), result_facts(in_both_languages(result.to_dict)))
    return Recomputation(result.to_dict(), localised(rows))
