import time
from typing import Any

from django.utils.translation import gettext as _
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiExample, OpenApiParameter, extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from lims.budgets import models
from lims.budgets.definitions import in_order
from lims.budgets.forms import MAX_SEED
from lims.core.access import STAFF
from lims.core.api.parsers import ExactJSONParser
from lims.core.api.serializers import ModelSerializer
from uncertainty.budget import Budget
from uncertainty.schema import refusal

MAX_TRIALS = 10**6
MAX_SECONDS = 10
COMMON = ["id", "version", "created_at", "updated_at"]
EXAMPLE = {
    "model": "error = t - t_s",
    "unit": "°C",
    "inputs": [
        {"name": "t", "value": "20.10", "components": [{"label": "resolution", "resolution": "0.01"}]},
        {
            "name": "t_s",
            "value": "20.02",
            "components": [{"label": "certificate", "expanded": "0.02", "k": 2}],
        },
    ],
    "coverage": {"k": 2},
}


@extend_schema_field(OpenApiTypes.OBJECT)
class ObjectField(serializers.ReadOnlyField):
    pass


class DefinitionField(ObjectField):
    def to_representation(self, value: Any) -> Any:
        return in_order(value)


class BudgetSerializer(ModelSerializer):
    """`number`, `definition` and `result` are those of the latest version."""

    status = serializers.CharField(read_only=True, help_text="draft or approved")
    number = serializers.IntegerField(source="current.number", read_only=True)
    definition = DefinitionField(source="current.definition")
    result = ObjectField(source="current.result", allow_null=True)

    class Meta:
        model = models.Budget
        fields = [
            *COMMON,
            "name",
            "procedure",
            "standard_type",
            "retired",
            "status",
            "latest",
            "in_force",
            "number",
            "definition",
            "result",
        ]


class BudgetVersionSerializer(ModelSerializer):
    status = serializers.CharField(read_only=True, help_text="draft, approved or superseded")
    definition = DefinitionField()
    result = ObjectField(allow_null=True)
    monte_carlo = ObjectField(allow_null=True)

    class Meta:
        model = models.BudgetVersion
        fields = [
            *COMMON,
            "budget",
            "number",
            "status",
            "note",
            "author",
            "approved_by",
            "approved_at",
            "definition",
            "result",
            "monte_carlo",
        ]


class TrialsSerializer(serializers.Serializer):
    monte_carlo = serializers.IntegerField(required=False, min_value=100, max_value=MAX_TRIALS)
    seed = serializers.IntegerField(required=False, min_value=0, max_value=MAX_SEED)


class Evaluation:
    @extend_schema(
        operation_id="budgets_evaluate",
        summary="Evaluate a budget without storing it",
        request={"application/json": OpenApiTypes.OBJECT},
        parameters=[
            OpenApiParameter(
                "monte_carlo",
                {"type": "integer", "minimum": 100, "maximum": MAX_TRIALS},
                description="Also run this many trials.",
            ),
            OpenApiParameter("seed", {"type": "integer", "minimum": 0, "maximum": MAX_SEED}),
        ],
        responses={200: OpenApiTypes.OBJECT},
        examples=[OpenApiExample("A budget", EXAMPLE, request_only=True)],
    )
    @action(["post"], detail=False, rule=STAFF, stores_nothing=True, parser_classes=[ExactJSONParser])
    def evaluate(self, request: Request) -> Response:
        """The body is a budget file; the answer is what `lims budget --json` prints."""
        asked = TrialsSerializer(data=request.query_params)
        asked.is_valid(raise_exception=True)
        budget = Budget.from_dict(request.data)
        result, deadline = budget.evaluate().to_dict(), time.monotonic() + MAX_SECONDS

        def watch(fraction: float) -> None:
            if time.monotonic() > deadline:
                raise refusal(
                    "monte_carlo", _("takes too long for one request; store the budget and run it as a task")
                )

        if trials := asked.validated_data.get("monte_carlo"):
            result["monte_carlo"] = budget.monte_carlo(
                trials, asked.validated_data.get("seed"), progress=watch
            ).to_dict()
        return Response(result)
