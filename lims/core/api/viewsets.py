"""The API of a resource."""

from typing import Any

from django.db.models import Model
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import reverse
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.viewsets import ViewSet

from lims.core import registry
from lims.core.access import NOBODY, STAFF, Rule
from lims.core.api import schema
from lims.core.api.idempotency import once
from lims.core.api.pagination import paginate
from lims.core.api.serializers import output_of, read_input
from lims.core.errors import Stale
from lims.core.form_pages import selection
from lims.core.listing import Listing
from lims.core.resource import Resource
from lims.core.steps import Download, Step, is_task


def represent(request: Request, rows: list[Any]) -> list[Any]:
    """Objects of one resource as the API shows them to this user."""
    if not rows:
        return []
    resource = registry.resource_of(type(rows[0]))
    assert resource is not None
    serializer = output_of(resource)(rows, many=True, context={"request": request})
    if resource.outside_fields is not None and not STAFF.allows(request.user):
        for name in set(serializer.child.fields) - {"id", *resource.outside_fields}:
            del serializer.child.fields[name]
    return list(serializer.data)


def answer(request: Request, outcome: Any, status: int = 200) -> Any:
    """What a service returned, as a response. A task answers 202, with the address to poll."""
    if isinstance(outcome, HttpResponseBase):
        return outcome
    if isinstance(outcome, list):
        return Response({"results": represent(request, outcome), "next": None}, status)
    if not isinstance(outcome, Model):
        return Response(outcome, status)
    if outcome.pk is None:
        return Response(status=204)
    resource = registry.resource_of(type(outcome))
    assert resource is not None
    fresh = resource.queryset().filter(pk=outcome.pk).first() or outcome
    location = request.build_absolute_uri(reverse(f"api:{resource.name}-detail", args=[outcome.pk]))
    if is_task(outcome) and not request.path.startswith(reverse(f"api:{resource.name}-list")):
        status = 202
    return Response(
        represent(request, [fresh])[0], status, headers={"Location": location} if status != 200 else {}
    )


class ResourceViewSet(ViewSet):
    resource: Resource
    rule: Rule = NOBODY
    # A POST that only computes, which a read-only token may send.
    stores_nothing = False
    lookup_value_converter = "int"

    @property
    def write_rule(self) -> Rule:
        return self.resource.write if self.action in ("create", "partial_update") else self.rule

    def get_object(self) -> Any:
        return get_object_or_404(self.resource.rows(self.request.user), pk=self.kwargs["pk"])


def viewset_of(resource: Resource) -> Any:
    def list_(self: ResourceViewSet, request: Request) -> Response:
        rows, next_url = paginate(Listing(resource, request.user, request.query_params), request)
        return Response({"results": represent(request, rows), "next": next_url})

    def retrieve(self: ResourceViewSet, request: Request, pk: int) -> Response:
        return Response(represent(request, [self.get_object()])[0])

    def export(self: ResourceViewSet, request: Request) -> HttpResponseBase:
        return Listing(resource, request.user, request.query_params).export(
            request.query_params.get("as", "xlsx")
        )

    def create(self: ResourceViewSet, request: Request) -> Response:
        def add() -> Any:
            values, _ = read_input(request, resource.form)
            return answer(request, resource.add(request.user, values), 201)

        return once(request, add)

    def partial_update(self: ResourceViewSet, request: Request, pk: int) -> Any:
        subject, form = self.get_object(), resource.edit_form or resource.form
        # What was read may be sent back whole: keys that are only shown are passed over.
        values, version = read_input(
            request, form, subject, extra="version", ignore=output_of(resource)().fields
        )
        # The keys left out were filled in from this version, so it must still be the latest.
        resource.edit(request.user, subject, values, version or getattr(subject, "version", None))
        return answer(request, subject)

    members: dict[str, Any] = {
        "resource": resource,
        "rule": resource.read,
        "list": schema.listing(resource)(list_),
        "retrieve": schema.retrieval(resource)(retrieve),
        "export": schema.export(resource)(action(detail=False, rule=resource.page_rule)(export)),
    }
    if resource.create:
        members["create"] = schema.creation(resource)(create)
    if resource.update:
        members["partial_update"] = schema.change(resource)(partial_update)
    for step in resource.all_steps:
        view = _download(resource, step) if isinstance(step, Download) else _step(resource, step)
        members[view.__name__] = view
    bases = (resource.api_actions, ResourceViewSet) if resource.api_actions else (ResourceViewSet,)
    return type(f"{resource.model.__name__}ViewSet", bases, members)


def _routed(view: Any, step: Step | Download, method: str, detail: bool) -> Any:
    view.__name__ = f"step_{step.name.replace('-', '_')}"
    return action([method], detail, url_path=step.name, url_name=step.name, rule=step.rule)(view)  # type: ignore[list-item]


def _download(resource: Resource, file: Download) -> Any:
    def view(self: ResourceViewSet, request: Request, pk: int) -> HttpResponseBase:
        return file.respond(request.user, self.get_object())

    return schema.download(resource, file)(_routed(view, file, "get", True))


def _step(resource: Resource, step: Step) -> Any:
    def take(self: ResourceViewSet, request: Request) -> Any:
        subject: Any = None
        if step.on == "object":
            subject = self.get_object()
        elif step.on == "selection":
            body: Any = request.data
            keys = body.getlist("ids") if hasattr(body, "getlist") else body.get("ids")
            subject = selection(resource, request.user, keys if isinstance(keys, list) else [])
        values, version = read_input(request, step.form, subject, extra=schema.EXTRA_KEYS[step.on])
        if step.on == "object" and version not in (None, getattr(subject, "version", version)):
            raise Stale
        outcome = step.take(request.user, subject, values)
        is_own_answer = is_task(outcome) or isinstance(outcome, HttpResponseBase) or step.returns is not None
        if outcome is None or not is_own_answer:
            outcome = subject if subject is not None else outcome
        return answer(request, outcome)

    def view(self: ResourceViewSet, request: Request, pk: int | None = None) -> Any:
        # No other step runs in `once`, whose rollback would forget a wrong password.
        return once(request, lambda: take(self, request)) if step.creates else take(self, request)

    return schema.step(resource, step)(_routed(view, step, "post", step.on == "object"))
