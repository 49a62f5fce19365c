"""The home page and the search box."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.http import urlencode

from lims.core import registry
from lims.core.access import SIGNED_IN, STAFF
from lims.core.registry import Panel
from lims.core.search import matching, scanned

FOUND_PER_KIND = 8
# Further kinds are only named.
KINDS_SHOWN = 4
# Of a word that an index finds more often, the newest among so many are shown.
LOOKED_UP = 2000


@SIGNED_IN
def home(request: HttpRequest) -> HttpResponse:
    if not STAFF.allows(request.user) and (url_name := registry.home_of(request.user)):
        return redirect(url_name)
    return render(request, "core/home.html", {"panels": registry.panels(request.user)})


@STAFF
def search(request: HttpRequest) -> HttpResponse:
    text = request.GET.get("q", "").strip()
    if text and (found := scanned(request.user, text)):
        return redirect(registry.url_of(found))
    panels, others = list[Panel](), list[Panel]()
    for resource in sorted(registry.resources(), key=lambda each: not each.large_table):
        if text and resource.search and resource.page_rule.allows(request.user):
            rows = matching(
                resource.rows(request.user).order_by("-pk"), resource.search, text, most=LOOKED_UP
            )
            # Most kinds have no match, and asking for keys alone is much cheaper than for whole rows.
            if keys := list(rows.values_list("pk", flat=True)[: FOUND_PER_KIND + 1]):
                first = resource.rows(request.user).filter(pk__in=keys).order_by("-pk")
                more = f"{reverse(f'{resource.name}-list')}?{urlencode({'q': text})}"
                found_in = panels if len(panels) < KINDS_SHOWN else others
                found_in.append(Panel(resource.title, first, more_url=more, limit=FOUND_PER_KIND))
    return render(request, "core/search.html", {"searched": text, "panels": panels, "others": others})
