"""Sending a chart to a page's `<img>`."""

from django.http import HttpResponse


def svg_response(svg: str) -> HttpResponse:
    response = HttpResponse(svg, content_type="image/svg+xml")
    # A chart styles itself inline, and must be able to do nothing else.
    response["Content-Security-Policy"] = "default-src 'none'; style-src 'unsafe-inline'"
    return response
