"""Bands, artefacts and participants."""

from typing import Any

from django.utils.translation import gettext_lazy as _

from lims.comparisons import forms
from lims.comparisons.models import Artefact, Band, Exclusion, Handover, Participant, Submission, SurveyItem
from lims.comparisons.presentation import documents
from lims.comparisons.presentation.view import code_in
from lims.comparisons.resources.shared import REMOVE, PartResource, change_step
from lims.comparisons.rules import CONTRIBUTOR, PILOT, READER
from lims.comparisons.services import collecting, participants, plan
from lims.core.access import STAFF
from lims.core.columns import Badge, Column, number_text
from lims.core.registry import register
from lims.core.steps import Download, Step


def _artefact_state(artefact: Artefact) -> Badge:
    if artefact.broken:
        return Badge(_("Broken"), "bad")
    return Badge(_("Circulating"), "good") if artefact.group else Badge(_("In no group"))


def _participant_state(participant: Participant) -> Badge:
    if participant.withdrawn:
        return Badge(_("Has withdrawn"), "warn")
    return Badge(_("Results in"), "good") if participant.submission_id else Badge(_("Results awaited"))


def _has_sheet(participant: Participant) -> bool:
    return bool(participant.comparison.published_id and participant.submission_id and participant.is_judged)


def _sheet(user: Any, participant: Participant) -> tuple[bytes, str]:
    analysis = participant.comparison.published
    assert analysis is not None
    code = code_in(analysis, participant.pk)
    return documents.sheet(analysis, code), documents.file_name(analysis, f"{code}.pdf")


ARTEFACT_STATE = Column("state", _("Status"), _artefact_state)


@register
class Bands(PartResource):
    model = Band
    name = "comparison-bands"
    read = READER
    browse = STAFF
    related = ["comparison"]
    columns = [
        "name",
        Column("points", value=lambda band: [number_text(point) for point in band.points]),
        Column("budget", value=lambda band: bool(band.budget)),
        "comparison",
    ]
    empty = _("Add a band for each range of the artefacts, with its points.")
    outside_fields = ["comparison", "name", "points"]
    fields = [*outside_fields, "budget"]
    form, edit_form = forms.BandForm, forms.BandChangeForm
    create = plan.add_band
    update = plan.change_band
    steps = [
        change_step(
            "attach-budget", _("Attach the pilot's budget"), plan.attach_budget, form=forms.BandBudgetForm
        ),
        REMOVE,
    ]


@register
class Artefacts(PartResource):
    model = Artefact
    name = "artefacts"
    read = READER
    browse = STAFF
    related = ["comparison", "band", "replaces"]
    columns = ["serial", "band", "group", ARTEFACT_STATE, "comparison"]
    details = export_columns = [*columns[:3], "description", "replaces", "broken_on", "fate"]
    empty = _("Add the thermometers that will circulate, and their spares.")
    search = ["serial"]
    outside_fields = ["comparison", "band", "serial"]
    fields = [*outside_fields, "group", "description", "replaces", "broken_on", "fate"]
    form, edit_form = forms.ArtefactForm, forms.ArtefactChangeForm
    create = plan.add_artefact
    update = plan.change_artefact
    steps = [
        change_step("measure", _("Enter a run"), collecting.record_run, form=forms.RunForm, tone="primary"),
        change_step("take-job", _("Take a run from a job"), collecting.take_job, form=forms.JobRunForm),
        change_step(
            "break",
            _("Record a breakage"),
            plan.record_breakage,
            lambda artefact: not artefact.broken,
            form=forms.BreakageForm,
            help=_("Its results stay, and are judged against the pilot's runs that exist."),
        ),
        REMOVE,
    ]

    def badges(self, subject: Artefact) -> list[Badge]:
        return [_artefact_state(subject)]


@register
class Participants(PartResource):
    model = Participant
    name = "participants"
    read = READER
    related = ["comparison", "submission", "user"]
    columns = [
        "name",
        "code",
        "group",
        "starts_on",
        "ends_on",
        Column("state", _("Status"), _participant_state),
    ]
    details = [*columns[:-1], "comparison__deadline", Column("user__username"), "withdrawal_reason"]
    rare_details = ["withdrawal_reason"]
    export_columns = ["comparison", "short_name", *columns]
    empty = _("Add the laboratories, or let an imported table of results add them.")
    search = ["name", "short_name"]
    outside_fields = [
        "comparison",
        "name",
        "short_name",
        "code",
        "group",
        "starts_on",
        "ends_on",
        "submission",
    ]
    fields = [*outside_fields, "moves", "withdrawal_reason", "is_judged", "user"]
    form, edit_form = forms.ParticipantForm, forms.ParticipantChangeForm
    create = participants.add_participant
    update = participants.change_participant
    detail_template = "comparisons/participant.html"
    steps = [
        change_step(
            "submit",
            _("Submit results"),
            collecting.submit,
            rule=CONTRIBUTOR,
            form=forms.SubmissionForm,
            guard=collecting.submission_guard,
            tone="primary",
            returns=Submission,
            stay=True,
            done=_("The results have been submitted."),
        ),
        Download("sheet", _("Participant's sheet"), _sheet, READER, when=_has_sheet, tone="primary"),
        change_step(
            "hand-over",
            _("Record a hand-over"),
            participants.hand_over,
            rule=CONTRIBUTOR,
            form=forms.HandoverForm,
            returns=Handover,
            stay=True,
        ),
        change_step(
            "add-equipment",
            _("Add equipment"),
            participants.add_equipment,
            rule=CONTRIBUTOR,
            form=forms.SurveyItemForm,
            returns=SurveyItem,
            stay=True,
        ),
        change_step(
            "exclude",
            _("Exclude results"),
            collecting.exclude,
            lambda participant: participant.submission_id,
            form=forms.ExclusionForm,
            returns=Exclusion,
            stay=True,
            help=_("They are still judged, but count in no consensus value and no statistic."),
        ),
        Step(
            "grant-access",
            _("Let it sign in"),
            participants.grant_access,
            PILOT,
            forms.AccessForm,
            when=lambda p: not p.user_id,
        ),
        Step(
            "revoke-access",
            _("Stop its access"),
            participants.revoke_access,
            PILOT,
            when=lambda p: p.user_id,
            tone="danger",
        ),
        change_step("move", _("Move to another group"), participants.move, form=forms.MoveForm),
        change_step(
            "withdraw",
            _("Record its withdrawal"),
            participants.withdraw,
            lambda participant: not participant.withdrawn,
            form=forms.WithdrawalForm,
            tone="danger",
        ),
        change_step("reinstate", _("Take it back in"), participants.reinstate, lambda p: p.withdrawn),
        REMOVE,
    ]

    def badges(self, subject: Participant) -> list[Badge]:
        return [_participant_state(subject)]

    def context(self, user: Any, subject: Participant) -> dict[str, Any]:
        return {"submission": subject.submission}
