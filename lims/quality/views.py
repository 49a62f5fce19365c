"""The desk and the statistics."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from lims.core import registry
from lims.core.access import QUALITY, STAFF, user_of
from lims.quality import charts
from lims.quality.due import COUNT_LIMIT, KINDS, STATES, TONES, DueList
from lims.quality.statistics import PeriodForm, Statistics


@STAFF
def desk(request: HttpRequest) -> HttpResponse:
    dues = DueList(user_of(request))
    counts = dues.counts()
    context = {
        "rows": [
            (
                kind,
                label,
                [(state, name, TONES[state], counts[kind, state]) for state, name in STATES.items()],
            )
            for kind, label in KINDS.items()
        ],
        "count_limit": COUNT_LIMIT,
        "soon_days": dues.soon_days,
        "dues": dues.own_pressing(),
        "panels": registry.home_panels_for(request.user, QUALITY),
    }
    return render(request, "quality/desk.html", context)


@STAFF
def statistics(request: HttpRequest) -> HttpResponse:
    found = Statistics(user_of(request), request.GET).to_dict()
    context = {
        **found,
        "form": PeriodForm(initial=found),
        "is_filtered": bool(request.GET),
        "workload_chart": charts.workload(found["months"]),
        "turnaround_chart": charts.turnaround(found["months"]),
        "scores_chart": charts.scores(found["comparisons"]) if found["comparisons"] else "",
    }
    return render(request, "quality/statistics.html", context)
