from collections.abc import Iterator
from typing import Any

from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from instruments.declared.files import EXAMPLES, example, write_declaration
from instruments.declared.format import Declaration
from lims.accounts.models import User
from lims.audit.retiring import retirement_badges, retirement_steps
from lims.budgets.forms import ImportForm
from lims.certificates import previews
from lims.core.access import TECHNICIAN
from lims.core.api.serializers import ModelSerializer
from lims.core.columns import Badge, Column
from lims.core.forms import ReasonForm
from lims.core.registry import Link, Panel, add_link, add_step, home_panel, register
from lims.core.resource import Resource
from lims.core.steps import Download, Step
from lims.declarations import services, trials
from lims.declarations.forms import DeclarationForm
from lims.declarations.models import OwnProcedure, OwnProcedureVersion
from lims.declarations.services import APPROVE, WRITE
from lims.jobs.models import Status, Worksheet
from lims.procedures.models import ProcedureSetting
from uncertainty.language import gettext as library_text

Declaring = OwnProcedure | OwnProcedureVersion


def _statuses(procedure: OwnProcedure) -> list[Badge]:
    version = procedure.in_force
    in_force = (
        [Badge(gettext("Version %(number)s in force") % {"number": version.number}, "good")]
        if version
        else []
    )
    return retirement_badges(procedure) or in_force + [Badge(_("Draft"), "warn")] * procedure.has_draft


def _file(user: User, subject: Declaring) -> tuple[bytes, str]:
    declaration = Declaration.parse(subject.declaration)
    return write_declaration(declaration), f"procedure-{declaration.version or 'draft'}.json"


def _certificate(user: User, subject: Declaring) -> tuple[bytes, str] | None:
    trial = trials.tried(Declaration.parse(subject.declaration))
    return None if trial.faults else (previews.of_sample(user, trial.record), "trial.pdf")


DOWNLOADS = [
    Download("json", _("Export"), _file, media_type="application/json"),
    Download("pdf", _("Trial certificate"), _certificate),
]


def _page(subject: Declaring, earlier: OwnProcedureVersion | None) -> dict[str, Any]:
    rows = trials.comparison(earlier.declaration if earlier else None, subject.declaration)
    return trials.context(Declaration.parse(subject.declaration)) | {"inputs": rows, "earlier": earlier}


class OwnProcedureSerializer(ModelSerializer):
    key = serializers.CharField(help_text="The `procedure` of its instruments, once a version is in force.")
    name = serializers.CharField(source="__str__")

    class Meta:
        model = OwnProcedure
        fields = ["id", "key", "name", "declaration", "has_draft", "in_force", "retired", "version"]


@register
class OwnProcedures(Resource):
    model = OwnProcedure
    name = "own-procedures"
    write = WRITE
    related = ["in_force"]
    columns = [
        Column("name", _("Procedure"), str),
        Column("designation", _("Number of the method"), lambda row: row.declaration.get("designation")),
        Column("status", _("Status"), _statuses),
    ]
    empty = _("Declare a method that no shipped procedure covers. An example is the quickest start.")
    orderings = ["id"]
    serializer = OwnProcedureSerializer
    form = DeclarationForm
    create = services.declare
    update = services.revise
    steps = [
        Step(
            "approve",
            _("Approve"),
            services.approve,
            APPROVE,
            guard=services.approval_guard,
            when=lambda procedure: procedure.has_draft,
            tone="primary",
            help=_("New worksheets then follow it. Those that are open keep their version."),
        ),
        *DOWNLOADS,
        Step(
            "import",
            _("Import"),
            services.import_procedure,
            WRITE,
            ImportForm,
            on="list",
            returns=OwnProcedure,
        ),
        Step(
            "import-draft",
            _("Import a draft"),
            services.import_draft,
            WRITE,
            ImportForm,
            when=lambda procedure: not procedure.retired,
        ),
        Step(
            "set-aside",
            _("Set the draft aside"),
            services.set_draft_aside,
            WRITE,
            ReasonForm,
            when=lambda procedure: procedure.has_draft and procedure.in_force_id,
        ),
        *retirement_steps(WRITE),
    ]
    list_template = "declarations/list.html"
    detail_template = "declarations/detail.html"
    form_template = "declarations/editor.html"

    @property
    def examples(self) -> list[tuple[str, str]]:
        return [(name, library_text(example(name).title.text)) for name in EXAMPLES]

    def edit_guard(self, user: Any, subject: OwnProcedure) -> Iterator[str]:
        return services.edit_guard(user, subject)

    def badges(self, subject: OwnProcedure) -> list[Badge]:
        return _statuses(subject)

    def context(self, user: User, subject: OwnProcedure) -> dict[str, Any]:
        return _page(subject, subject.in_force if subject.has_draft else None)


@register
class OwnProcedureVersions(Resource):
    model = OwnProcedureVersion
    name = "own-procedure-versions"
    parent = "procedure"
    related = ["procedure", "approved_by"]
    columns = ["number", "procedure", "written_by", "approved_by", Column("created_at", _("Approved at"))]
    filters = ["procedure"]
    fields = ["procedure", "number", "declaration", "written_by", "approved_by"]
    steps = DOWNLOADS
    detail_template = "declarations/detail.html"

    def context(self, user: User, subject: OwnProcedureVersion) -> dict[str, Any]:
        return _page(subject, subject.procedure.versions.filter(number=subject.number - 1).first())


def _is_behind(worksheet: Worksheet) -> bool:
    return bool(services.newer_version(worksheet)) and worksheet.jobs.filter(status=Status.MEASURING).exists()


add_link(ProcedureSetting, Link(_("Own procedures"), lambda: reverse("own-procedures-list"), on="list"))
add_step(
    Worksheet,
    Step(
        "adopt-version",
        _("Follow the new version"),
        services.adopt,
        TECHNICIAN,
        ReasonForm,
        guard=services.adoption_guard,
        when=_is_behind,
        help=_("The procedure has a new version. The readings that were taken are evaluated anew under it."),
    ),
)


@home_panel(APPROVE, order=70)
def drafts(user: User) -> Panel | None:
    rows = OwnProcedure.objects.filter(has_draft=True, retired=False).exclude(authors=user)
    found = list(rows.select_related("in_force").order_by("pk")[:10])
    return Panel(_("Procedures to approve"), found) if found else None
