from typing import Any

from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect
from django.template.loader import render_to_string
from django.urls import reverse
from django.views.decorators.cache import cache_control
from django.views.decorators.http import require_POST, require_safe

from lims.budgets import charts, definitions, editor, presentation, services
from lims.budgets.forms import MonteCarloForm
from lims.budgets.models import Budget, BudgetVersion
from lims.budgets.selectors import procedure_budget
from lims.budgets.services import WRITE
from lims.core.access import STAFF, scope, user_of
from lims.core.svg import svg_response
from lims.tasks.models import Task
from uncertainty.errors import InputError
from uncertainty.jsontext import parse_json


@STAFF
@require_safe
def of_procedure(request: HttpRequest, procedure: str, standard_type: str) -> HttpResponse:
    try:
        return redirect(procedure_budget(procedure, standard_type).budget)
    except InputError:
        raise Http404 from None


def _edited(request: HttpRequest, pk: int | None) -> tuple[definitions.Definition, str, str]:
    """The editor's definition, with the procedure and type of standard whose template it is."""
    budget = get_object_or_404(scope(request.user, Budget.objects.all()), pk=pk) if pk else Budget()
    return parse_json(request.POST.get("definition", "")), budget.procedure, budget.standard_type


@WRITE
@require_POST
def preview(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    try:
        return JsonResponse(editor.preview(*_edited(request, pk)))
    except InputError as error:
        return JsonResponse({"error": str(error)})


@WRITE
@require_POST
def start_trial_run(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    form = MonteCarloForm(request.POST)
    if not form.is_valid():
        return JsonResponse(
            {"error": " ".join(f"{form[name].label}: {faults[0]}" for name, faults in form.errors.items())}
        )
    try:
        run = services.try_monte_carlo(
            user_of(request), definitions.filled(*_edited(request, pk)), **form.cleaned_data
        )
    except InputError as error:
        return JsonResponse({"error": str(error)})
    return JsonResponse(
        {"poll": reverse("budgets-run", args=[run.pk]), "cancel": reverse("tasks-cancel", args=[run.pk])}
    )


def _trial_run(request: HttpRequest, pk: int) -> Task:
    runs = Task.objects.filter(name=services.MONTE_CARLO, subject_id=None)
    return get_object_or_404(scope(request.user, runs), pk=pk)


@WRITE
@require_safe
def trial_run(request: HttpRequest, pk: int) -> HttpResponse:
    run = _trial_run(request, pk)
    answer = {"finished": run.finished, "progress": run.progress, "status": run.get_status_display()}
    if run.result:
        result = definitions.evaluate(run.arguments["definition"])
        context = {
            "result": result,
            "run": run.result,
            "chart_url": reverse("budgets-run-histogram", args=[pk]),
        }
        return JsonResponse(answer | {"html": render_to_string("budgets/monte_carlo.html", context)})
    return JsonResponse(answer | {"error": run.error})


@WRITE
@require_safe
def trial_run_histogram(request: HttpRequest, pk: int) -> HttpResponse:
    run = _trial_run(request, pk)
    return _histogram(request, definitions.evaluate(run.arguments["definition"]), run.result)


@STAFF
@require_safe
@cache_control(private=True, max_age=3600)
def histogram(request: HttpRequest, pk: int) -> HttpResponse:
    """The page asks with the run's seed and trials and its own language, so a cached chart is never stale."""
    version = get_object_or_404(scope(request.user, BudgetVersion.objects.all()), pk=pk)
    return _histogram(request, version.result, version.monte_carlo)


def _histogram(request: HttpRequest, result: Any, run: Any) -> HttpResponse:
    for shown in presentation.shown_runs(result, run) if result and run else ():
        if request.GET.get("output", shown["name"]) == shown["name"]:
            return svg_response(charts.histogram(shown["result"], shown["run"]))
    raise Http404
