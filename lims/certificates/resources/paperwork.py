"""Buttons for tags and notes on the pages of instruments, jobs and intakes."""

from collections.abc import Callable
from typing import Any

from django.utils.translation import gettext_lazy as _

from lims.certificates import paperwork
from lims.certificates.forms import LabelsForm
from lims.core.access import CUSTOMER, STAFF
from lims.core.files import attachment
from lims.core.registry import add_step
from lims.core.steps import Download, Step
from lims.equipment.models import Instrument
from lims.jobs.models import Intake, Job


def _offer_tags(model: Any, draw: Callable[..., bytes]) -> None:
    def many(user: Any, rows: list[Any], **values: Any) -> Any:
        return attachment(draw(rows, **values), "tags.pdf")

    add_step(model, Download("tag", _("Tag"), lambda user, each: (draw([each]), "tag.pdf")))
    add_step(
        model, Step("tags", _("Tags"), many, STAFF, LabelsForm, on="selection", returns="application/pdf")
    )


def _offer_on_intake(name: str, label: Any, draw: Callable[[Intake], bytes], **options: Any) -> None:
    add_step(Intake, Download(name, label, lambda user, each: (draw(each), f"{each}-{name}.pdf"), **options))


_offer_tags(Instrument, paperwork.instrument_tags)
_offer_tags(Job, paperwork.job_tags)
_offer_on_intake("receipt", _("Receipt of items"), paperwork.receipt)
_offer_on_intake("tags", _("Tags"), lambda intake: paperwork.job_tags(list(paperwork.items_of(intake))))
_offer_on_intake(
    "hand-back-note",
    _("Hand-back note"),
    paperwork.hand_back_note,
    when=lambda intake: paperwork.finished_items(intake).exists(),
)
add_step(
    Job,
    Download(
        "hand-back-note",
        _("Hand-back note"),
        lambda user, job: (paperwork.hand_back_note(job.intake, job), f"{job.intake}-hand-back-note.pdf"),
        when=lambda job: job.handed_back_on,
    ),
)
add_step(
    Job,
    Download(
        "mishap-report",
        _("Mishap report"),
        lambda user, job: (paperwork.mishap_report(job), f"{job}-mishap.pdf"),
        STAFF | CUSTOMER,
        when=lambda job: job.mishap,
        tone="primary",
    ),
)
