from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.template.loader import render_to_string
from django.views.decorators.http import require_POST

from lims.certificates import previews
from lims.core.access import user_of
from lims.declarations import trials
from lims.declarations.editor import Editor
from lims.declarations.services import WRITE
from uncertainty.errors import InputError
from uncertainty.jsontext import parse_json


def _typed(request: HttpRequest) -> dict[str, str]:
    """The readings that were typed over the samples."""
    typed = parse_json(request.POST.get("typed") or "{}")
    return {key: text for key, text in typed.items() if isinstance(text, str) and text.strip()}


@WRITE
@require_POST
def trial(request: HttpRequest) -> HttpResponse:
    try:
        context, fault = trials.context(Editor.sent(request.POST).declaration(), _typed(request)), None
    except InputError as error:
        context, fault = {"unfinished": str(error)}, error
    html = render_to_string("declarations/trial.html", context | {"is_editing": True}, request)
    return JsonResponse({"html": html, "input": fault and fault.where, "fault": fault and str(fault)})


@WRITE
@require_POST
def trial_certificate(request: HttpRequest) -> HttpResponse:
    try:
        found = trials.tried(Editor.sent(request.POST).declaration(), _typed(request))
        if found.result is None or found.result.document is None:
            raise InputError(found.refusal or " ".join(found.faults))
        pdf = previews.of_sample(user_of(request), found.record)
    except InputError as error:
        return render(request, "declarations/no_certificate.html", {"unfinished": str(error)}, status=400)
    return HttpResponse(pdf, content_type="application/pdf")
