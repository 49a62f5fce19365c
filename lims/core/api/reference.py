"""Serving the OpenAPI schema, and the reference that is drawn from it."""

import hashlib
from functools import cache
from typing import Any

from django.http import HttpResponse
from django.http.response import HttpResponseBase
from django.utils import translation
from django.utils.cache import get_conditional_response
from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.utils import extend_schema
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerSplitView
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.request import Request

from lims.core.access import PUBLIC


class _FormatOrAccept(DefaultContentNegotiation):
    def select_renderer(self, request: Any, renderers: Any, format_suffix: str | None = None) -> Any:
        for renderer in renderers:
            if renderer.format == request.query_params.get("format"):
                return renderer, renderer.media_type
        return super().select_renderer(request, renderers, format_suffix)


@cache
def _written(renderer: Any, language: str) -> tuple[bytes, str]:
    """With its ETag. It follows from the code alone, so a process writes it once."""
    with translation.override(language):
        content = renderer().render(SchemaGenerator().get_schema(public=True), renderer_context={})
    return content, f'"{hashlib.sha256(content).hexdigest()[:32]}"'


class Schema(SpectacularAPIView):
    rule = PUBLIC
    content_negotiation_class = _FormatOrAccept

    @extend_schema(exclude=True)
    def get(self, request: Request) -> HttpResponseBase:
        try:
            language = translation.get_supported_language_variant(request.query_params.get("lang", ""))
        except LookupError:
            language = translation.get_language() or "en"
        renderer: Any = request.accepted_renderer
        content, tag = _written(renderer.__class__, language)
        headers = {"ETag": tag, "Content-Disposition": f'inline; filename="Triplepoint.{renderer.format}"'}
        kind = renderer.media_type + (f"; charset={renderer.charset}" if renderer.charset else "")
        response = HttpResponse(content, content_type=kind, headers=headers)
        return get_conditional_response(request, etag=tag, response=response) or response


class Docs(SpectacularSwaggerSplitView):
    rule = PUBLIC
    template_name = "core/api_docs.html"
    # YAML takes seconds longer to write and to read.
    url = "/api/schema/?format=json"
