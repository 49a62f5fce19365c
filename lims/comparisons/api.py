"""What the API shows beyond a model's own fields."""

from typing import Any

from django.http import Http404
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from lims.comparisons import selectors
from lims.comparisons.models import Result, Submission
from lims.comparisons.presentation.view import View
from lims.comparisons.rules import READER
from lims.comparisons.services.importing import examined
from lims.core.access import STAFF, user_of
from lims.core.api.serializers import ModelSerializer
from lims.tables.table import Fault


class SubmittedResultSerializer(ModelSerializer):
    artefact = serializers.CharField(source="artefact.serial")

    class Meta:
        model = Result
        fields = ["artefact", "point", "value", "U", "k"]


class SubmissionSerializer(ModelSerializer):
    results = SubmittedResultSerializer(many=True)
    budget = serializers.CharField(source="budget.name", allow_null=True)

    class Meta:
        model = Submission
        fields = ["id", "comparison", "participant", "number", "note", "budget", "results", "created_at"]


class AnalysisActions:
    get_object: Any

    @extend_schema(
        responses=OpenApiTypes.OBJECT, description="What `lims compare --json` prints, by blind code."
    )
    @action(detail=True, rule=READER)
    def results(self, request: Request, pk: int) -> Response:
        return Response(View.of(user_of(request), self.get_object()).to_dict())

    @extend_schema(
        parameters=[OpenApiParameter(name, str, required=True) for name in ("band", "point")],
        responses=OpenApiTypes.OBJECT,
        description="The pairwise degrees of equivalence at one point, by blind code.",
    )
    @action(detail=True, rule=READER)
    def pairs(self, request: Request, pk: int) -> Response:
        view = View.of(user_of(request), self.get_object())
        for column in view.bands.get(request.query_params.get("band", ""), []):
            if column.point == request.query_params.get("point"):
                return Response({"results": view.pairs_as_dicts(column), "next": None})
        raise Http404


class ComparisonActions:
    get_object: Any

    @extend_schema(
        responses=OpenApiTypes.OBJECT, description="Each artefact's pooled s before the circulation."
    )
    @action(detail=True, rule=STAFF)
    def repeatability(self, request: Request, pk: int) -> Response:
        return Response(selectors.repeatabilities(self.get_object()))


class ImportActions:
    get_object: Any

    @extend_schema(responses=OpenApiTypes.OBJECT, description="What applying the table would do now.")
    @action(detail=True, rule=STAFF)
    def preview(self, request: Request, pk: int) -> Response:
        preview, shown = examined(user_of(request), self.get_object())
        additions = [{"kind": part._meta.model_name, "name": str(part)} for part in preview.plan.additions]
        faults = [str(Fault(**fault)) for fault in shown["faults"]]
        reading = {
            key: shown[key]
            for key in ("questions", "understood", "set_aside", "sheets", "columns", "targets")
        }
        return Response({"faults": faults, "rows": preview.counts, "additions": additions, **reading})
