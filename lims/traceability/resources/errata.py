"""Certificates that would now come out otherwise, and what was decided about each."""

from typing import Any

from django.db.models import QuerySet
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from lims.certificates.differences import localised
from lims.certificates.models import Certificate
from lims.core.access import QUALITY
from lims.core.columns import Column
from lims.core.registry import Panel, home_panel, panel, register
from lims.core.resource import Resource
from lims.traceability import errata
from lims.traceability.models import Erratum
from lims.traceability.resources.impacts import TONES, decision_steps, verdicts_of


def _first_difference(erratum: Erratum) -> str:
    rows = [f"{what}: {old} → {new}" for what, old, new in localised(erratum.differences)]
    more = f" (+{len(rows) - 1})" if rows[1:] else ""
    return rows[0] + more if rows else erratum.remarks.partition("\n")[0]


@register
class Errata(Resource):
    model = Erratum
    name = "errata"
    menu = ("file-x", "quality", 45)
    related = ["certificate__customer", "certificate__instrument", "decided_by"]
    columns = [
        *("certificate", "certificate__customer", "cause"),
        Column("finding", tones=TONES),
        Column("difference", _("What differs"), _first_difference),
        "decision",
    ]
    details = export_columns = [
        *("certificate", "certificate__customer", "certificate__instrument", "certificate__status"),
        *("cause", "release"),
        Column("finding", tones=TONES),
        Column("verdict", _("Verdict"), verdicts_of),
        *("remarks", "decision", "decision_reason", "decided_by", "decided_on"),
    ]
    rare_details = ["remarks", "decision_reason", "decided_by", "decided_on"]
    empty = _("No certificate would come out otherwise today. Each upgrade looks through them again.")
    filters = ["cause", "finding", "decision", "certificate__status"]
    fields = [
        *("certificate", "cause", "release", "finding", "largest_shift", "old_verdict", "new_verdict"),
        *("differences", "points", "remarks", "decision", "decision_reason", "decided_by", "decided_on"),
    ]
    orderings = ["gravity", "id"]
    steps = decision_steps(Erratum)
    detail_template = "traceability/erratum.html"

    def queryset(self) -> QuerySet[Any]:
        return super().queryset().defer("certificate__snapshot")

    def context(self, user: Any, subject: Any) -> dict[str, Any]:
        return {"differences": localised(subject.differences)}


@panel(Certificate, order=20)
def errata_of_certificate(user: Any, certificate: Certificate) -> Panel | None:
    rows = Errata().rows(user).filter(certificate=certificate).order_by("-pk")
    return Panel(gettext("Errata"), rows, Errata.columns[2:]) if rows.exists() else None


@home_panel(QUALITY, order=8)
def errata_at_hand(user: Any) -> Panel | None:
    rows = Errata().rows(user).filter(pk__in=errata.unsettled()).order_by("gravity", "pk")
    title = gettext("Certificates that would now come out otherwise")
    return Panel(title, rows, Errata.columns, more_url=reverse("errata-list")) if rows.exists() else None
