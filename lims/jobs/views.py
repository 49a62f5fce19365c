"""What the worksheet's script talks to, and a point's budget."""

import json
import re
from dataclasses import asdict
from typing import Any

from django.core.exceptions import BadRequest, ValidationError
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, render
from django.utils.html import escape
from django.views.decorators.http import require_POST, require_safe
from rest_framework import serializers

from lims.core.access import STAFF, TECHNICIAN, scope, user_of
from lims.core.errors import Refused
from lims.jobs import services
from lims.jobs.independence import typing_warning
from lims.jobs.layout import cell_name
from lims.jobs.models import Worksheet
from lims.jobs.results import job_result, layout_token, live_slots
from lims.jobs.selectors import jobs_for
from lims.jobs.services.cells import MAX_CELLS
from lims.jobs.state import WorksheetState


class _SentCell(serializers.Serializer[Any]):
    name = serializers.RegexField(re.compile(r"\A\d{1,18}/.{1,120}\Z", re.ASCII))
    text = serializers.CharField(allow_blank=True)
    was = serializers.CharField(allow_blank=True)
    reason = serializers.CharField(allow_blank=True, default="", max_length=500)
    typing = serializers.BooleanField(default=False)


class _Sent(serializers.Serializer[Any]):
    since = serializers.IntegerField(min_value=0, max_value=2**31 - 1)
    cells = serializers.ListField(child=_SentCell(), max_length=MAX_CELLS)
    pending = serializers.ListField(child=serializers.IntegerField(), default=list, max_length=1000)


def _read(request: HttpRequest) -> tuple[int, list[int], list[services.Typed]]:
    try:
        sent = _Sent(data=json.loads(request.body))
    except (ValueError, RecursionError):
        raise BadRequest from None
    if not sent.is_valid():
        raise BadRequest
    batch = []
    for cell in sent.validated_data["cells"]:
        job, _slash, key = cell.pop("name").partition("/")
        batch.append(services.Typed(int(job) or None, key, **cell))
    return sent.validated_data["since"], sent.validated_data["pending"], batch


@STAFF
@require_POST
def exchange(request: HttpRequest, pk: int) -> HttpResponse:
    """Take the cells that a page sends; answer with all that changed since it last asked."""
    worksheet = get_object_or_404(scope(request.user, Worksheet.objects.all()), pk=pk)
    since, pending, batch = _read(request)
    outcomes = services.enter_cells(user_of(request), worksheet, batch, asks_day=True) if batch else []
    state = WorksheetState(worksheet)
    changed = list(worksheet.entries.filter(revision__gt=since).values_list("job", "key", "text", "origin"))
    owners = {job for job, *_entry in changed}
    owners |= set(worksheet.confirmations.filter(revision__gt=since).values_list("job", flat=True))
    stale = [
        job for job in state.jobs if job.pk in pending or (owners & {None, job.pk} and not job.is_submitted)
    ]
    # The instrument just read comes first.
    stale.sort(key=lambda job: job.pk not in owners)
    slots, pending = live_slots(state, stale) if stale else ({}, [])
    if changed:
        slots["last-reviewer"] = escape(typing_warning(user_of(request), worksheet, state.open_jobs))
    return JsonResponse(
        {
            "revision": worksheet.revision,
            "layout": layout_token(state),
            "outcomes": [
                asdict(each) | {"name": cell_name(typed.job, typed.key)}
                for typed, each in zip(batch, outcomes, strict=True)
            ],
            "cells": {cell_name(job, key): text for job, key, text, _origin in changed},
            "origins": {cell_name(job, key): origin * bool(text) for job, key, text, origin in changed},
            "slots": slots,
            "pending": pending,
        }
    )


@TECHNICIAN
@require_POST
def confirm(request: HttpRequest, pk: int) -> HttpResponse:
    """For the worksheet's dialog, which stays on its page whatever the answer."""
    job = get_object_or_404(jobs_for(request.user), pk=pk)
    try:
        services.confirm(
            user_of(request), job, request.POST.getlist("suspect"), request.POST.get("reason", "")
        )
    except Refused as refusal:
        return JsonResponse({"refusal": str(refusal)})
    except ValidationError as error:
        return JsonResponse({"refusal": " ".join(error.messages)})
    return JsonResponse({"refusal": ""})


@STAFF
@require_safe
def budget(request: HttpRequest, pk: int) -> HttpResponse:
    job = get_object_or_404(jobs_for(request.user).exclude(worksheet=None), pk=pk)
    points = [point for point in job_result(job).points if point.get("budget_result")]
    chosen = [point for point in points if request.GET.get("run", point["id"]) == point["id"]]
    if "part" in request.GET and not chosen:
        raise Http404
    template = "jobs/budget_part.html" if "part" in request.GET else "jobs/budget.html"
    return render(request, template, {"job": job, "points": chosen})
