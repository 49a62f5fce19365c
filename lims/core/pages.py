"""The pages that show a resource: list, export, choices and detail."""

from typing import Any

from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext as _

from lims.core import registry
from lims.core.access import STAFF
from lims.core.columns import columns_of
from lims.core.listing import Listing
from lims.core.registry import Panel
from lims.core.resource import Resource
from lims.core.steps import Download, Step

PAGE_SIZE = 50


def page_of(rows: Any, request: HttpRequest) -> dict[str, Any]:
    """One page of rows, for `core/pager.html`. Nothing is counted: that would read the whole table."""
    asked = request.GET.get("page", "")
    number = max(int(asked), 1) if asked.isdecimal() and len(asked) < 7 else 1
    start = (number - 1) * PAGE_SIZE
    found = list(rows[start : start + PAGE_SIZE + 1])
    return {
        "rows": found[:PAGE_SIZE],
        "first": start + 1,
        "last": start + len(found[:PAGE_SIZE]),
        "previous": number - 1,
        "next": number + 1 if len(found) > PAGE_SIZE else 0,
    }


def list_page(request: HttpRequest, resource: Resource) -> HttpResponse:
    listing = Listing(resource, request.user, request.GET)
    try:
        rows, faults = listing.rows(), []
    except ValidationError as error:
        rows, faults = resource.model._default_manager.none(), error.messages
    steps = [step for step in resource.all_steps if isinstance(step, Step) and step.rule.allows(request.user)]
    context = {
        "resource": resource,
        "listing": listing,
        "faults": faults,
        "page": page_of(rows, request),
        "is_filtered": any(value for key, value in request.GET.items() if key not in ("ordering", "page")),
        "can_add": resource.create is not None and resource.write.allows(request.user),
        "list_steps": [_offer(resource, step) for step in steps if step.on == "list"]
        + registry.links(resource.model, request.user),
        "selection_steps": [_offer(resource, step) for step in steps if step.on == "selection"],
    }
    return render(request, resource.list_template, context)


def export(request: HttpRequest, resource: Resource) -> HttpResponseBase:
    return Listing(resource, request.user, request.GET).export(request.GET.get("as", "xlsx"))


def choices(request: HttpRequest, resource: Resource) -> HttpResponse:
    rows = Listing(resource, request.user, request.GET).rows()[:20]
    return JsonResponse({"results": [{"id": row.pk, "text": str(row)} for row in rows]})


def detail_page(request: HttpRequest, resource: Resource, pk: int) -> HttpResponse:
    user = request.user
    subject = get_object_or_404(resource.rows(user), pk=pk)
    declared = columns_of(resource.model, resource.details or resource.columns)
    details = [(column, column.of(subject)) for column in declared]
    context = {
        "resource": resource,
        "object": subject,
        "parent": getattr(subject, resource.parent) if resource.parent else None,
        "badges": resource.badges(subject),
        "details": [
            (column.label, value)
            for column, value in details
            if value not in (None, "") or column.name not in resource.rare_details
        ],
        "offers": offers(resource, user, subject),
        "panels": registry.panels(user, subject, _children(user, subject)),
        "shows_trail": STAFF.allows(user),
    }
    return render(request, resource.detail_template, context | resource.context(user, subject))


def download(request: HttpRequest, resource: Resource, file: Download, pk: int) -> HttpResponseBase:
    return file.respond(request.user, get_object_or_404(resource.rows(request.user), pk=pk))


def offers(resource: Resource, user: Any, subject: Any) -> list[dict[str, Any]]:
    """The buttons of an object's page, for `core/offers.html`, each with the reasons that hold it back."""
    found = registry.links(resource.model, user, subject)
    for step in resource.all_steps:
        if getattr(step, "on", "object") == "object" and step.rule.allows(user) and step.applies(subject):
            reasons = step.reasons(user, subject) if isinstance(step, Step) else []
            found.append(_offer(resource, step, subject.pk) | {"reasons": reasons})
    found.sort(key=lambda offer: ("primary", "plain", "danger").index(offer["tone"]))
    if resource.update and resource.write.allows(user) and not list(resource.edit_guard(user, subject)):
        url = reverse(f"{resource.name}-edit", args=[subject.pk])
        place = sum(offer["tone"] == "primary" for offer in found)
        found.insert(place, {"name": "edit", "label": _("Edit"), "url": url, "tone": "plain"})
    return found


def _offer(resource: Resource, step: Step | Download, *key: int) -> dict[str, Any]:
    is_step = isinstance(step, Step)
    return {
        "name": step.name,
        "label": step.label,
        "tone": step.tone,
        "url": reverse(f"{resource.name}-{step.name}", args=key),
        "is_file": not is_step,
        # With nothing to ask or explain, the button itself does it.
        "at_once": isinstance(step, Step)
        and not (step.form.base_fields or step.help or step.tone == "danger"),
    }


def _children(user: Any, subject: Any) -> list[Panel]:
    found = []
    for child in registry.resources():
        if not child.parent or not child.page_rule.allows(user):
            continue
        if child.model._meta.get_field(child.parent).related_model is type(subject):
            query = f"?{child.parent}={subject.pk}"
            can_add = child.create is not None and child.write.allows(user)
            found.append(
                Panel(
                    child.title,
                    child.rows(user).filter(**{child.parent: subject}).order_by(child.orderings[0], "-pk"),
                    [column for column in child.columns if getattr(column, "name", column) != child.parent],
                    more_url=reverse(f"{child.name}-list") + query,
                    add_url=reverse(f"{child.name}-add") + query if can_add else "",
                    empty=child.empty,
                    limit=25,
                )
            )
    return found
