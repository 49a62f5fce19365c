"""Runs, submissions, hand-overs, the survey, exclusions and imported tables."""

from collections.abc import Iterator
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from lims.comparisons import forms, selectors
from lims.comparisons.api import ImportActions, SubmissionSerializer
from lims.comparisons.models import Exclusion, Handover, PilotRun, Submission, SurveyItem, TableImport
from lims.comparisons.resources.shared import REMOVE, PartResource, change_step
from lims.comparisons.rules import CONTRIBUTOR, PILOT, READER
from lims.comparisons.services import collecting, importing, participants
from lims.core.columns import Column
from lims.core.forms import ReasonForm
from lims.core.registry import register
from lims.core.steps import Download
from lims.imports import services as imports
from lims.imports.page import page_context

ANY_FILE = "application/octet-stream"
PREVIEWED_ROWS = 500


class OfParticipant(PartResource):
    parent = "participant"
    read = READER
    related = ["comparison", "participant"]
    filters = outside_filters = ["comparison", "participant"]


@register
class PilotRuns(PartResource):
    model = PilotRun
    name = "pilot-runs"
    parent = "artefact"
    related = ["comparison", "artefact", "job"]
    columns = [
        "phase",
        "artefact",
        *(Column(name, numeric=True) for name in ("point", "value", "U", "k")),
        "job",
    ]
    details = export_columns = [*columns, "struck_reason"]
    empty = _("Enter the pilot's runs before the circulation, and again after it.")
    filters = ["comparison", "artefact", "phase"]
    fields = ["comparison", "artefact", "point", "phase", "value", "U", "k", "job", "struck_reason"]
    steps = [
        change_step(
            "strike-out",
            _("Strike out"),
            collecting.strike_run,
            lambda run: not run.retired,
            form=ReasonForm,
            tone="danger",
            help=_("It stays legible, and counts in no later analysis."),
        )
    ]

    def queryset(self) -> QuerySet[PilotRun]:
        return super().queryset().defer("job__dossier")


@register
class Submissions(OfParticipant):
    model = Submission
    name = "comparison-submissions"
    related = [*OfParticipant.related, "budget"]
    columns = [
        Column("number", value=str),
        "participant",
        "created_at",
        Column("budget__name", _("Uncertainty budget")),
        "note",
    ]
    empty = _("No results have been submitted yet.")
    orderings = ["-id"]
    serializer = SubmissionSerializer
    detail_template = "comparisons/submission.html"
    steps = [
        Download(
            "budget",
            _("Uncertainty budget"),
            lambda user, submission: submission.budget,
            READER,
            ANY_FILE,
            when=lambda submission: submission.budget_id,
        )
    ]

    def queryset(self) -> QuerySet[Submission]:
        return super().queryset().prefetch_related("results__artefact")

    def context(self, user: Any, subject: Submission) -> dict[str, Any]:
        return {"submission": subject, "warnings": selectors.budget_warnings(subject)}


@register
class Handovers(OfParticipant):
    model = Handover
    name = "hand-overs"
    related = [*OfParticipant.related, "artefact"]
    columns = [
        *("day", "participant", "direction", "artefact"),
        Column("condition", tones={Handover.Condition.GOOD: "good", Handover.Condition.DAMAGED: "bad"}),
        "note",
    ]
    empty = _("Each laboratory records when it received and sent on the artefacts, and in what condition.")
    orderings = ["day"]
    fields = ["comparison", "participant", *forms.HandoverForm.Meta.fields]
    steps = [REMOVE]


@register
class SurveyItems(OfParticipant):
    model = SurveyItem
    name = "survey-items"
    write = CONTRIBUTOR
    columns = ["name", "participant", "kind", "range", "uniformity", "fluctuation", "traceability"]
    empty = _("Each laboratory lists the standards and baths that it used.")
    fields = ["comparison", "participant", *forms.SurveyItemForm.Meta.fields]
    form = forms.SurveyItemForm
    update = participants.change_equipment
    steps = [REMOVE]


@register
class Exclusions(PartResource):
    model = Exclusion
    name = "exclusions"
    parent = "participant"
    related = ["comparison", "participant", "band"]
    columns = ["reason", "participant", "band", "point"]
    empty = _("None. “Exclude results”, on a participant's page, keeps results out of a consensus value.")
    filters = ["comparison", "participant"]
    fields = ["comparison", *columns]
    steps = [REMOVE]


@register
class TableImports(PartResource):
    model = TableImport
    name = "comparison-imports"
    related = ["comparison", "file"]
    columns = [Column("file__name", _("File")), "kind", "created_at", "applied_at"]
    orderings = ["-id"]
    fields = ["comparison", "kind", "applied_at", *forms.TableSettingsForm.Meta.fields]
    edit_form = forms.TableSettingsForm
    update = imports.adjust
    api_actions = ImportActions
    detail_template = "comparisons/preview.html"
    steps = [
        change_step(
            "apply",
            _("Import all of it"),
            importing.apply,
            lambda table: not table.applied_at,
            guard=importing.import_guard,
            tone="primary",
            done=_("The table has been imported."),
        ),
        Download("file", _("File"), lambda user, table: table.file, media_type=ANY_FILE),
    ]

    def edit_guard(self, user: Any, subject: TableImport) -> Iterator[str]:
        return importing.unchangeable(user, subject)

    def context(self, user: Any, subject: TableImport) -> dict[str, Any]:
        if subject.applied_at:
            return {}
        preview, _shown = importing.examined(user, subject)
        additions: dict[Any, list[str]] = {}
        for part in preview.plan.additions:
            additions.setdefault(part._meta.verbose_name_plural, []).append(str(part))
        changes = [
            f"{part}: {', '.join(value) if isinstance(value, list) else value}"
            for part, values in preview.plan.changes
            for value in values.values()
        ]
        # What would replace something comes first, since that is what needs checking.
        entries = sorted(preview.entries, key=lambda entry: entry.effect != "changed")[:PREVIEWED_ROWS]
        return page_context(user, subject, forms.TableSettingsForm) | {
            "is_open": PILOT.allows(user) and not any(self.edit_guard(user, subject)),
            "effect": preview,
            "additions": additions,
            "changes": changes,
            "entries": entries,
        }
