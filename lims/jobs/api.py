"""The API's part that no declaration gives: a worksheet's cells, and a job's result."""

from typing import Any

from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from instruments.plans import Run
from lims.core.access import STAFF, user_of
from lims.core.api.formats import RecordField, ResultField
from lims.core.api.serializers import ModelSerializer
from lims.jobs import guards, services
from lims.jobs.independence import typing_warning
from lims.jobs.layout import Layout, unit_of
from lims.jobs.models import Job, Progress
from lims.jobs.results import JobResult, correction_rows, job_result
from lims.jobs.review_api import ReviewActions
from lims.jobs.services.cells import MAX_CELLS
from lims.jobs.state import WorksheetState


def _texts() -> Any:
    return serializers.ListField(child=serializers.CharField())


class JobSerializer(ModelSerializer):
    received_on = serializers.DateField()
    progress = serializers.ChoiceField(Progress.choices)
    points = _texts()
    extra_points = _texts()
    asked = _texts()
    runs = _texts()

    class Meta:
        model = Job
        exclude = ["dossier", "standard_certificates"]


class CellSerializer(serializers.Serializer[Any]):
    job = serializers.IntegerField(allow_null=True, help_text="Null for a cell that the whole bath shares.")
    key = serializers.CharField()
    run = serializers.CharField(allow_blank=True)
    name = serializers.CharField()
    kind = serializers.CharField(help_text="number, yes-no, choice or text")
    unit = serializers.CharField(allow_blank=True)
    choices = _texts()
    needed = serializers.BooleanField()
    text = serializers.CharField(allow_blank=True)
    origin = serializers.CharField(
        allow_blank=True, required=False, help_text="typed, imported or captured; blank if it is not known."
    )
    locked = serializers.ListField(child=serializers.CharField(), help_text="Why this user cannot write it.")


class CellListSerializer(serializers.Serializer[Any]):
    revision = serializers.IntegerField()
    cells = CellSerializer(many=True)
    warning = serializers.CharField(
        allow_blank=True,
        required=False,
        help_text="If this user's entries would leave nobody to review a job.",
    )


class _Strict(serializers.Serializer[Any]):
    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, dict) and (unknown := set(data) - set(self.fields)):
            raise serializers.ValidationError(
                {name: [_("Unknown key.")] for name in sorted(unknown)}, "unknown"
            )
        return super().to_internal_value(data)


class _FigureText(serializers.CharField):
    """A JSON number arrives as a Decimal, with the digits that were sent."""

    def to_internal_value(self, data: Any) -> str:
        return super().to_internal_value(
            format(data, "f") if hasattr(data, "as_tuple") and abs(data.adjusted()) < 99 else data
        )


class TypedSerializer(_Strict):
    job = serializers.IntegerField(allow_null=True, default=None, min_value=1, max_value=2**63 - 1)
    key = serializers.CharField(max_length=120)
    text = _FigureText(allow_blank=True, help_text="Blank empties the cell.")
    was = _FigureText(
        allow_blank=True, required=False, help_text="The text last read. Any other refuses the change."
    )


class EntrySerializer(_Strict):
    cells = serializers.ListField(child=TypedSerializer(), min_length=1, max_length=MAX_CELLS)
    reason = serializers.CharField(
        allow_blank=True,
        default="",
        max_length=500,
        help_text="Needed where a cell already holds something else.",
    )


class SuspectCellsSerializer(serializers.Serializer[Any]):
    id = serializers.CharField(help_text="What the job's step `confirm` takes. It changes with the value.")
    code = serializers.CharField()
    message = serializers.CharField()
    run = serializers.CharField(allow_null=True)
    job = serializers.IntegerField(source="owner", allow_null=True, help_text="Null for shared cells.")
    keys = serializers.ListField(child=serializers.CharField(), help_text="Of its cells.")
    confirmable = serializers.BooleanField()


class StandingSerializer(serializers.Serializer[Any]):
    job = serializers.IntegerField(source="job.pk")
    record = RecordField(help_text="What `lims evaluate` takes.")
    result = ResultField(help_text="What it gives. Frozen once the job is submitted.")
    obstacles = serializers.ListField(child=serializers.CharField(), help_text="Why it cannot be submitted.")
    suspects = SuspectCellsSerializer(
        many=True,
        required=False,
        help_text="The values to correct or confirm, even where there is no result.",
    )


class StandingListSerializer(serializers.Serializer[Any]):
    revision = serializers.IntegerField()
    jobs = StandingSerializer(many=True)


class CorrectionSerializer(serializers.Serializer[Any]):
    job = serializers.IntegerField(allow_null=True)
    key = serializers.CharField()
    old = serializers.CharField()
    old_by = serializers.CharField()
    old_at = serializers.DateTimeField()
    new = serializers.CharField(allow_blank=True)
    by = serializers.CharField()
    at = serializers.DateTimeField()
    reason = serializers.CharField()


class CorrectionListSerializer(serializers.Serializer[Any]):
    corrections = CorrectionSerializer(many=True)


class RunSerializer(serializers.Serializer[Any]):
    key = serializers.CharField()
    name = serializers.CharField()
    standard = serializers.IntegerField()
    bath = serializers.IntegerField(allow_null=True, help_text="Null for a dry block, which is its own.")
    readout = serializers.IntegerField(
        allow_null=True, help_text="Null for the standard's usual one, or none."
    )
    sensor_readout = serializers.IntegerField(
        allow_null=True, help_text="Null where the sensors have none of their own."
    )
    measured_on = serializers.DateField(allow_null=True, help_text="Null until it has been read.")
    measured_from = serializers.DateField(
        allow_null=True, help_text="Where only a first and last day are known."
    )
    jobs = serializers.ListField(child=serializers.IntegerField(), help_text="Those for which it counts.")
    rejected_for = serializers.ListField(child=serializers.IntegerField(), help_text="Jobs that rejected it.")


class RunListSerializer(serializers.Serializer[Any]):
    working_day = serializers.DateField(help_text="The day on which a run that is begun now counts.")
    runs = RunSerializer(many=True)


def _run(state: WorksheetState, key: str) -> dict[str, Any]:
    run = state.equipment.runs[key]
    days = state.equipment.period(key).fields
    return {
        "key": key,
        "name": state.run_label(Run.from_key(key)),
        **{name: getattr(run, f"{name}_id") for name in ("standard", "bath", "readout", "sensor_readout")},
        **(days if state.is_read(key) else dict.fromkeys(days)),
        "jobs": [job.pk for job in state.jobs if key in job.runs],
        "rejected_for": [
            job.pk for job in state.jobs if any(each.run == key for each in state.rejected(job))
        ],
    }


def _results(worksheet: Any) -> Response:
    state = WorksheetState.whole(worksheet)
    jobs = [job_result(job, state) for job in state.jobs]
    return Response(StandingListSerializer({"revision": worksheet.revision, "jobs": jobs}).data)


class WorksheetActions:
    get_object: Any

    @extend_schema(summary="Every cell, in the order of reading", responses=CellListSerializer)
    @action(detail=True, rule=STAFF)
    def cells(self, request: Request, pk: int) -> Response:
        worksheet = self.get_object()
        state = WorksheetState.whole(worksheet)
        cells = [
            {
                "job": box.job and box.job.pk,
                "key": box.cell.key,
                "run": box.cell.run,
                "name": box.label,
                "kind": box.cell.kind,
                "unit": unit_of(box.cell),
                "choices": [value for value, _label in box.cell.choices],
                "needed": box.cell.required,
                "text": box.text,
                "origin": box.origin,
                "locked": box.locks,
            }
            for box in Layout(request.user, state).boxes
        ]
        warning = typing_warning(user_of(request), worksheet, state.open_jobs)
        return Response({"revision": worksheet.revision, "cells": cells, "warning": warning})

    @extend_schema(
        summary="Write cells, all or none", request=EntrySerializer, responses=StandingListSerializer
    )
    @action(["post"], detail=True, rule=guards.READERS)
    def enter(self, request: Request, pk: int) -> Response:
        worksheet, sent = self.get_object(), EntrySerializer(data=request.data)
        sent.is_valid(raise_exception=True)
        reason = sent.validated_data["reason"]
        batch = [services.Typed(**cell, reason=reason) for cell in sent.validated_data["cells"]]
        services.enter_all(user_of(request), worksheet, batch)
        return _results(worksheet)

    @extend_schema(summary="Each job's record and result", responses=StandingListSerializer)
    @action(detail=True, rule=STAFF)
    def results(self, request: Request, pk: int) -> Response:
        return _results(self.get_object())

    @extend_schema(summary="Each run's equipment and day, in the method's order", responses=RunListSerializer)
    @action(detail=True, rule=STAFF)
    def runs(self, request: Request, pk: int) -> Response:
        state = WorksheetState(self.get_object())
        keys = dict.fromkeys([*(run.key for run in state.runs), *(each.run for each in state.rejections)])
        found = {
            "working_day": state.worksheet.working_period.last,
            "runs": [_run(state, key) for key in keys],
        }
        return Response(RunListSerializer(found).data)

    @extend_schema(summary="The corrections of cells, newest first", responses=CorrectionListSerializer)
    @action(detail=True, rule=STAFF)
    def corrections(self, request: Request, pk: int) -> Response:
        return Response(
            CorrectionListSerializer({"corrections": correction_rows(WorksheetState(self.get_object()))}).data
        )


class JobActions(ReviewActions):
    @extend_schema(
        summary="The record and its result, with each point's budget", responses=StandingSerializer
    )
    @action(detail=True, rule=STAFF)
    def result(self, request: Request, pk: int) -> Response:
        job = self.get_object()
        found = (
            job_result(job)
            if job.worksheet_id
            else JobResult(job, obstacles=job.unless_in(Job.Status.MEASURING))
        )
        return Response(StandingSerializer(found).data)
