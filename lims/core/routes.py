"""The routes that the resources declare."""

from collections.abc import Callable, Iterator
from typing import Any

from django.urls import URLPattern, path
from django.views.decorators.http import require_http_methods
from rest_framework.routers import SimpleRouter

from lims.core import form_pages, pages, registry
from lims.core.access import Rule
from lims.core.api.viewsets import viewset_of
from lims.core.resource import Resource
from lims.core.steps import Download


def page_routes() -> list[URLPattern]:
    return [route for resource in registry.resources() for route in _pages_of(resource)]


def _pages_of(resource: Resource) -> Iterator[URLPattern]:
    def route(tail: str, name: str, view: Callable[..., Any], rule: Rule, **extra: Any) -> URLPattern:
        methods = ["GET", "HEAD", "POST"] if view.__module__ == form_pages.__name__ else ["GET", "HEAD"]
        guarded = rule(require_http_methods(methods)(view))
        return path(
            f"{resource.name}/{tail}", guarded, {"resource": resource, **extra}, f"{resource.name}-{name}"
        )

    yield route("", "list", pages.list_page, resource.page_rule)
    yield route("export/", "export", pages.export, resource.page_rule)
    yield route("<int:pk>/", "detail", pages.detail_page, resource.page_rule)
    if resource.large_table:
        yield route("choices/", "choices", pages.choices, resource.read)
    if resource.create:
        yield route("add/", "add", form_pages.add_page, resource.write)
    if resource.update:
        yield route("<int:pk>/edit/", "edit", form_pages.edit_page, resource.write)
    for step in resource.all_steps:
        if isinstance(step, Download):
            yield route(f"<int:pk>/{step.name}/", step.name, pages.download, step.rule, file=step)
        else:
            tail = f"<int:pk>/{step.name}/" if step.on == "object" else f"{step.name}/"
            yield route(tail, step.name, form_pages.step_page, step.rule, step=step)


def api_routes() -> list[Any]:
    router = SimpleRouter(use_regex_path=False)
    for resource in registry.resources():
        router.register(resource.name, viewset_of(resource), resource.name)
    return list(router.urls)
