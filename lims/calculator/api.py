"""`POST /api/v1/calculator/NAME/` for each calculation."""

from typing import Any

from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from lims.calculator.calculations import TABLE, Calculation
from lims.calculator.printing import FORMATS, table_file
from lims.core.access import STAFF
from lims.core.api.serializers import DecimalText, input_of, read_input


def view_of(calculation: Calculation) -> Any:
    name = "Calculator" + calculation.name.title().replace("-", "")
    fields: dict[str, Any] = {
        key: DecimalText(required=False, help_text=unit)
        for key, (_label, unit) in calculation.outputs.items()
    }
    answer: Any = type(f"{name}Serializer", (serializers.Serializer,), fields)
    described: dict[str, Any] = {"responses": answer}
    if calculation is TABLE:
        whole = {"thermometer": serializers.DictField(), "rows": answer(many=True)}
        described = {
            "parameters": [OpenApiParameter("as", enum=FORMATS, description="A file in place of JSON.")],
            "responses": {
                (200, "application/json"): type(f"{name}RowsSerializer", (serializers.Serializer,), whole),
                (200, "*/*"): OpenApiTypes.BINARY,
            },
        }

    class View(APIView):
        rule = write_rule = STAFF
        stores_nothing = True

        @extend_schema(request=input_of(calculation.form), description=calculation.basis, **described)
        def post(self, request: Request) -> Any:
            found = calculation.compute(**read_input(request, calculation.form)[0])
            if calculation is TABLE and (kind := request.query_params.get("as")):
                return table_file(found, kind)
            return Response(found)

    return View.as_view()
