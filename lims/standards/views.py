from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404

from lims.core.access import STAFF, scope
from lims.core.svg import svg_response
from lims.standards import charts, watching
from lims.standards.models import Standard


def _standard(request: HttpRequest, pk: int) -> Standard:
    return get_object_or_404(scope(request.user, Standard.objects.all()), pk=pk)


@STAFF
def drift_chart(request: HttpRequest, pk: int) -> HttpResponse:
    drift = watching.drift_of(_standard(request, pk))
    if not drift.steepest:
        raise Http404
    return svg_response(charts.drift_chart(drift))


@STAFF
def control_chart(request: HttpRequest, pk: int, index: int) -> HttpResponse:
    found = watching.control_charts(_standard(request, pk))
    if index >= len(found):
        raise Http404
    return svg_response(charts.control_chart(found[index]))
