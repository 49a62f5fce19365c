from typing import Any

from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.http import urlencode

from lims.calculator.calculations import CALCULATIONS, FIT, TABLE, Calculation
from lims.calculator.printing import table_file
from lims.core.access import STAFF
from lims.core.form_pages import show_faults
from lims.core.forms import build_form
from lims.standards.doubts import present_doubts
from uncertainty.errors import InputError


@STAFF
def first_page(request: HttpRequest) -> HttpResponseBase:
    return redirect(f"calculator-{CALCULATIONS[0].name}")


@STAFF
def calculation_page(request: HttpRequest, calculation: Calculation) -> HttpResponseBase:
    """The form is sent by GET, so that an answer has an address and the back button works."""
    fields, data = calculation.form.base_fields, None
    if request.GET.keys() & fields.keys():
        data = {name: field.initial for name, field in fields.items()} | request.GET.dict()
    form = build_form(calculation.form, request.user, data=data)
    context: dict[str, Any] = {"calculation": calculation, "calculations": CALCULATIONS, "form": form}
    if form.is_valid():
        values = form.cleaned_data
        try:
            answer = calculation.compute(**values)
            if calculation is TABLE and request.GET.get("as"):
                return table_file(answer, request.GET["as"])
        except InputError as error:
            show_faults(form, error)
        else:
            context |= _shown(calculation, answer, values)
            if standard := values.get("standard"):
                context["doubts"] = present_doubts(standard)
    return render(request, "calculator/page.html", context)


def _shown(calculation: Calculation, answer: dict[str, Any], values: dict[str, Any]) -> dict[str, Any]:
    if calculation is TABLE:
        return {"rows": [[row[name] for name in TABLE.outputs] for row in answer["rows"]]}
    shown: dict[str, Any] = {
        "answers": [(*output, answer[name]) for name, output in calculation.outputs.items() if name in answer]
    }
    if calculation is FIT:
        start, end = {4: (-189, 0), 5: (-38, 29), 11: (0, 29)}.get(values["subrange"], (0, 150))
        query = answer | {
            "subrange": values["subrange"],
            "r_tpw": values["r_tpw"],
            "start": start,
            "end": end,
        }
        shown["table_url"] = f"{reverse(f'calculator-{TABLE.name}')}?{urlencode(query)}"
    return shown
