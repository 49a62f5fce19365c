from functools import partial
from typing import Any

from django.db.models import OuterRef, QuerySet, Subquery
from django.utils.translation import gettext_lazy as _

from lims.accounts.models import User
from lims.core import registry
from lims.core.access import RECEPTION, TECHNICIAN
from lims.core.columns import Column
from lims.core.resource import Resource
from lims.core.steps import Download, Step
from lims.customers.models import Customer
from lims.equipment.models import Instrument
from lims.imports import services
from lims.imports.api import ImportActions, ImportSerializer
from lims.imports.blanks import blank
from lims.imports.forms import ConfirmationForm, SettingsForm, UploadForm
from lims.imports.kinds import PLANS
from lims.imports.models import Import
from lims.imports.page import page_context
from lims.imports.preview import count_labels, summary
from lims.jobs import guards
from lims.jobs.models import Status, Worksheet
from lims.standards.models import Standard
from lims.standards.services import KEEPER
from lims.tables.writing import XLSX_TYPE
from lims.tasks.models import Task

IMPORTER = RECEPTION | KEEPER
STATUS = Column("status", tones={"faulty": "warn", "ready": "info", "done": "good"})
GUIDES = {
    "customers": _("One row for each customer. Only the name is needed."),
    "instruments": _(
        "One row for each instrument: customer, type, range and division, and if you have them its numbers "
        "and last dates. Customers that are not known yet are added too."
    ),
    "standards": _(
        "A standard's number, type, name and range, and its certificate. A correction table takes a row for "
        "each point, or a column headed by each temperature."
    ),
    "readings": _(
        "One row for each reading, with a column for the standard and one for each instrument. "
        "Columns for the emergent stem, the room and the appearance are read too. "
        "For a data logger's file, you choose the columns and the rows of each point next."
    ),
}


@registry.register
class Imports(Resource):
    model = Import
    name = "imports"
    menu = ("file-up", "work", 80)
    read = write = IMPORTER
    related = ["file", "uploaded_by"]
    columns = [Column("file__name", _("File")), "kind", STATUS, "uploaded_by", "created_at"]
    details = ["kind", "worksheet", "uploaded_by", "created_at", "imported_at"]
    empty = _("Start with customers or instruments: download a template, or upload your own register.")
    filters = ["kind", "status"]
    serializer = ImportSerializer
    api_actions = ImportActions
    edit_form = SettingsForm
    update = services.adjust
    list_template = "imports/list.html"
    detail_template = "imports/detail.html"
    steps = [
        Step(
            "confirm",
            _("Import"),
            services.confirm,
            IMPORTER,
            ConfirmationForm,
            guard=services.unready,
            when=lambda source: source.status != Import.Status.DONE,
            done=_("The import has started."),
            returns=Task,
            stay=True,
        ),
        Download("file", _("File"), lambda user, source: source.file, IMPORTER, "application/octet-stream"),
    ]

    def queryset(self) -> QuerySet[Any]:
        tasks = Task.objects.filter(subject_type="imports.import", subject_id=OuterRef("pk")).order_by("-pk")
        return super().queryset().annotate(task_id=Subquery(tasks.values("pk")[:1]))

    def badges(self, subject: Import) -> list[Any]:
        return [STATUS.of(subject)]

    def edit_guard(self, user: User, subject: Import) -> list[str]:
        return services.unchangeable(user, subject)

    def context(self, user: User, subject: Any) -> dict[str, Any]:
        preview, task = subject.preview, Task.objects.filter(pk=subject.task_id).first()
        shown = {"task": task, "is_open": not services.unchangeable(user, subject)}
        if not preview or (task and not task.finished):
            return shown
        changes = [change | {"what": count_labels()[change["what"]]} for change in preview["changes"]]
        return (
            shown
            | page_context(user, subject, SettingsForm)
            | {
                "runs": [run | {"rows": subject.rows.get(run["key"], "")} for run in preview["runs"]],
                "summary": summary(preview),
                "changes": changes,
                "change_count": sum(count["added"] + count["changed"] for count in preview["counts"]),
                "needs_reason": services.corrects_readings(subject),
            }
        )


def _upload_step(kind: str, name: str, label: Any, **options: Any) -> Step:
    service, rule = partial(services.upload, kind), PLANS[kind].rule
    done = _("Nothing is saved until you press “Import”.")
    options |= {"help": GUIDES[kind], "done": done, "returns": Import, "template": "imports/upload.html"}
    return Step(name, label, service, rule, UploadForm, **options)


def _is_at_the_bench(worksheet: Worksheet) -> bool:
    return worksheet.jobs.filter(status=Status.MEASURING).exists()


def _readings_template(user: User, worksheet: Worksheet) -> tuple[bytes, str]:
    plan = PLANS["readings"](user, Import(kind="readings", worksheet=worksheet))
    return b"".join(blank(plan, "xlsx")), f"{worksheet}.xlsx"


for model, kind in ((Customer, "customers"), (Instrument, "instruments"), (Standard, "standards")):
    registry.add_step(model, _upload_step(kind, "import", _("Import"), on="list"))
registry.add_step(
    Worksheet,
    _upload_step("readings", "import", _("Import readings"), when=_is_at_the_bench, guard=guards.arrange),
)
registry.add_step(
    Worksheet,
    Download("template", _("Template"), _readings_template, TECHNICIAN, XLSX_TYPE, _is_at_the_bench),
)
