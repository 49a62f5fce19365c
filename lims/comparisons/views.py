"""The pages of an analysis that no declaration draws: a cell's arithmetic, pairs and charts."""

from collections.abc import Sequence
from typing import Any, TypeVar

from django.core.cache import cache
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import translation
from django.views.decorators.http import require_safe

from lims.charts import to_svg
from lims.comparisons.models import Analysis, Participant
from lims.comparisons.presentation import charts, working
from lims.comparisons.presentation.view import View, tone_of
from lims.comparisons.rules import READER
from lims.core import registry
from lims.core.access import PARTICIPANT, scope, user_of
from lims.core.columns import number_text
from lims.core.svg import svg_response
from uncertainty.comparison.analysis import within_limit
from uncertainty.comparison.figures import score, with_uncertainty

T = TypeVar("T")
CHART_SECONDS = 3600


def _view(request: HttpRequest, pk: int) -> View:
    user = user_of(request)
    return View.of(user, get_object_or_404(scope(user, Analysis.objects.select_related("comparison")), pk=pk))


def _at(rows: Sequence[T], index: int) -> T:
    if index >= len(rows):
        raise Http404
    return rows[index]


def _page(request: HttpRequest, template: str, view: View, **context: Any) -> HttpResponse:
    frame = {"view": view, "object": view.analysis, "resource": registry.resource_of(Analysis)}
    return render(request, f"comparisons/{template}.html", frame | context)


@PARTICIPANT
@require_safe
def home(request: HttpRequest) -> HttpResponse:
    """Straight to the one comparison that wants something of it, if there is just one."""
    every = scope(request.user, Participant.objects.all())
    own = list(every.filter(comparison__published=None)[:2] or every[:2])
    return redirect(own[0] if len(own) == 1 else "comparisons-list")


@READER
@require_safe
def result(request: HttpRequest, pk: int, index: int) -> HttpResponse:
    view = _view(request, pk)
    row = _at(view.outcome.results, index)
    return _page(
        *(request, "result", view),
        title=f"{view.name(row.lab)} · {row.artefact} @ {number_text(row.point)}",
        explanation=working.EXPLANATIONS[view.analysis.method],
        lines=list(working.lines(view, index)),
        members=working.members(view, index),
        excluded=view.text(view.snapshot["results"][index]["excluded"]),
        column=next(place for place, column in enumerate(view.columns) if index in column.results),
    )


@READER
@require_safe
def pairs(request: HttpRequest, pk: int, index: int) -> HttpResponse:
    view = _view(request, pk)
    column = _at(view.columns, index)
    cells = {}
    for pair in view.pairs(column):
        for one, two, sign in ((pair.first, pair.second, 1), (pair.second, pair.first, -1)):
            d, U = with_uncertainty(sign * pair.d, pair.U_d)
            # The τ that a result without a verdict has made is in its pairs' uncertainty too.
            is_withheld = within_limit(pair.En) and any(view.outcome.results[i].withheld for i in (one, two))
            tone = tone_of(None if is_withheld else within_limit(pair.En), pair.En)
            cells[one, two] = number_text(score(sign * pair.En)), f"{number_text(d)} ± {U} {view.unit}", tone
    names = [view.name(view.outcome.results[place].lab) for place in column.results]
    rows = [[cells.get((one, two)) for two in column.results] for one in column.results]
    return _page(request, "pairs", view, column=column, names=names, rows=zip(names, rows, strict=True))


def _chart(view: View, name: str, draw: Any) -> HttpResponse:
    analysis = view.analysis
    key = analysis.pk, analysis.created_at.timestamp(), name, view.named, view.own, translation.get_language()
    svg = cache.get_or_set(":".join(map(str, ("comparisons", *key))), lambda: to_svg(draw()), CHART_SECONDS)
    return svg_response(str(svg))


@READER
@require_safe
def difference_chart(request: HttpRequest, pk: int, index: int) -> HttpResponse:
    view = _view(request, pk)
    return _chart(view, f"d{index}", lambda: charts.differences(view, _at(view.columns, index)))


@READER
@require_safe
def en_chart(request: HttpRequest, pk: int, index: int) -> HttpResponse:
    view = _view(request, pk)
    return _chart(view, f"En{index}", lambda: charts.normalised_errors(view, _at(list(view.bands), index)))
