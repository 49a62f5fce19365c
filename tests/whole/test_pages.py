"""Every kind of page in Chromium: no console error, nothing from another host, no serious axe finding."""

from importlib.resources import files

import pytest

from tests.support.browser import sign_in
from tests.support.routes import all_routes, table_of

AXE = (files("axe_playwright_python") / "axe.min.js").read_text(encoding="utf-8")
SERIOUS = """axe.run({resultTypes: ["violations"], preload: false}).then(found => found.violations
    .filter(each => ["serious", "critical"].includes(each.impact))
    .map(each => `${each.id}: ${each.nodes[0].html.slice(0, 160)}`))"""
# The generic list and form are drawn by one template each, so these stand for the rest.
GENERIC = {
    "jobs-list",
    "standards-list",
    "instruments-add",
    "users-add",
    "intakes-add",
    "standard-certificates-add",
}


def is_distinct(route):
    if route.is_api or route.rule("GET") is None:
        return False
    if route.resource is None or route.name in GENERIC:
        return not route.pattern.endswith((".svg", ".ics"))
    action = route.name.removeprefix(f"{route.resource.name}-")
    template = {"list": "list_template", "detail": "detail_template", "edit": "form_template"}.get(action)
    return bool(template) and not getattr(route.resource, template).startswith("core/")


def watched_page(chromium, site, language, faults):
    page = chromium.new_context(base_url=site, locale=language).new_page()
    page.on("console", lambda line: line.type == "error" and faults.append((page.url, line.text)))
    page.on("pageerror", lambda error: faults.append((page.url, str(error))))
    page.on("request", lambda sent: sent.url.startswith((site, "data:", "blob:")) or faults.append(sent.url))
    return page


@pytest.mark.processes
def test_pages(demo, chromium):
    site, staff, faults = demo.client().site, demo.client(demo.tokens["admin"]), []
    waiting, visited = [route for route in all_routes() if is_distinct(route)], 0
    for name, language in (
        ("technician", "zh-CN"),
        ("admin", "en"),
        ("customer-a", "zh-CN"),
        ("participant", "en"),
    ):
        own = demo.client(demo.tokens[name])
        user = type("User", (), {"is_active": True, "roles": own.api("account/")["roles"]})
        page = watched_page(chromium, site, language, faults)
        sign_in(page, name, demo.password)
        for route in [route for route in waiting if route.rule("GET").allows(user)]:
            waiting.remove(route)
            rows = (own if "admin" not in user.roles else staff).get(
                f"/api/v1/{table_of(route)}/?ordering=id&limit=1"
            )
            path = route.path(
                rows.json()["results"][0]["id"] if rows.ok and rows.json().get("results") else 1
            )
            probe = page.request.get(path, max_redirects=0)
            if probe.ok and "text/html" in probe.headers["content-type"]:
                page.goto(path)
                page.evaluate(AXE)
                faults += [(path, found) for found in page.evaluate(SERIOUS)]
                visited += 1
        page.context.close()
    assert faults == []
    assert visited > 40


def test_the_api_reference_works_offline(page):
    sent = []
    page.on("request", lambda request: sent.append(request.url))
    page.goto("/api/docs/")
    page.locator("[data-tag=certificates]").wait_for(timeout=120_000)
    assert {url.split("/")[2] for url in sent if url.startswith("http")} == {page.url.split("/")[2]}
