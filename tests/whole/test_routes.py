"""Every route, as a visitor, as each role and as the other customer."""

import io
import re
import zipfile
from functools import cache
from types import SimpleNamespace

import pytest

from lims.core.access import STAFF, Role
from tests.support.pdf import pdf_text
from tests.support.routes import all_routes, table_of

PUBLIC = {
    *("schema", "api-docs", "set-up", "language", "sign-in", "sign-in-code", "sign-out"),
    *("forgotten-password", "reset-password", "join-portal", "check-file", "check-certificate", "due-feed"),
    "bench-pair",
}
# Written out here, so that widening a rule in the product fails this test.
OWN_ACCOUNT = r"home|account|change-password|two-step|(tokens|tasks|notices)-.*"
FOR_CUSTOMERS = (
    r"portal(-(instruments?|jobs|certificates))?|due|requests-(list|export|detail|add|withdraw)"
    r"|(customers|instruments|jobs|certificates)-(list|detail|choices)|certificates-(pdf|dcc|zip)"
    r"|jobs-mishap-report"
)
FOR_PARTICIPANTS = r"participant-home|(comparison[a-z-]*|participants|artefacts|hand-overs|survey-items)-.*"


def test_every_route_declares_a_rule():
    assert [
        route.pattern for route in all_routes() for method in route.methods if route.rule(method) is None
    ] == []


def test_outsiders_are_let_in_only_where_intended():
    for route in all_routes():
        for method in route.methods:
            rule = route.rule(method)
            assert not rule.public or route.name in PUBLIC, route.pattern
            for role, intended in ((Role.CUSTOMER, FOR_CUSTOMERS), (Role.PARTICIPANT, FOR_PARTICIPANTS)):
                assert role not in rule.roles or re.fullmatch(f"{OWN_ACCOUNT}|{intended}", route.name), (
                    route.pattern
                )


def text_of(response):
    """What a person could read in an answer, whatever its format."""
    content = response.content
    if content.startswith(b"%PDF"):
        return pdf_text(content)
    if content.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return " ".join(
                f"{name} {archive.read(name).decode(errors='ignore')}" for name in archive.namelist()
            )
    return content.decode(errors="ignore")


def actor(demo, name):
    pages, program = demo.client(), demo.client(demo.tokens.get(name))
    roles = program.api("account/")["roles"] if name else []
    if name:
        pages.sign_in(name, demo.password)
    pages.get("/sign-in/")
    pages.headers["X-CSRFToken"] = pages.cookies["csrftoken"]

    def send(route, method, pk, **query):
        client = program if route.is_api else pages
        return client.request(method, route.path(pk), params=query, allow_redirects=False)

    return SimpleNamespace(name=name, roles=roles, is_active=bool(name), send=send, program=program)


def secrets_of(staff, customer):
    """The names and numbers that would betray this customer's affairs."""
    query = f"?customer={customer['id']}&limit=500"
    found = {customer["name"]}
    for table, keys in (
        ("instruments", ("code", "serial")),
        ("jobs", ("number",)),
        ("certificates", ("number",)),
    ):
        found |= {row[key] for row in staff.rows(f"{table}/{query}") for key in keys}
    return found - {""}


def check_refusals(route, person, pk, turn):
    # A page has one rule for both its methods, so they take turns.
    for method in route.methods if route.is_api else [route.methods[turn % 2]]:
        if not route.rule(method).allows(person):
            answer = person.send(route, method, pk)
            to_sign_in = answer.headers.get("Location", "").startswith("/sign-in/")
            is_refused = answer.status_code in (401, 403) or (to_sign_in and not person.name)
            assert is_refused, f"{method} {route.pattern} as {person.name}"


def check_admission(route, people, pk, turn):
    """Staff all see the same, so one of them in turn reads the answer, and the others only knock."""
    for index, person in enumerate(people):
        answer = person.send(route, "GET" if index == turn % len(people) else "OPTIONS", pk)
        assert answer.status_code < 500 and answer.status_code not in (401, 403), (route.pattern, person.name)


@pytest.mark.processes
def test_the_walk(demo):
    people = {name: actor(demo, name) for name in (None, *demo.tokens)}
    staff = people["admin"].program
    outsiders = [person for person in people.values() if not STAFF.allows(person)]

    @cache
    def keys(table, name="admin"):
        answer = people[name].program.get(f"/api/v1/{table}/?limit=500")
        return [row["id"] for row in answer.json()["results"]] if answer.ok else []

    owned = {
        name: secrets_of(staff, people[name].program.rows("customers/")[0])
        for name in ("customer-a", "customer-b")
    }
    assert all(len(secrets) > 10 for secrets in owned.values())
    seen = {name: set() for name in owned}
    for turn, route in enumerate(all_routes()):
        table = table_of(route) if "<int:pk>" in route.pattern else None
        some = (table and keys(table)[-1:]) or [1]
        for index, person in enumerate(people.values()):
            check_refusals(route, person, some[0], turn + index)
        if "GET" not in route.methods:
            continue
        admitted = [person for person in people.values() if route.rule("GET").allows(person)]
        check_admission(route, [person for person in admitted if person not in outsiders], some[0], turn)
        # The oldest and the newest object of each customer.
        theirs = [keys(table, name) for name in owned] if table else []
        for person in (person for person in admitted if person in outsiders):
            forbidden = set().union(*(secrets for name, secrets in owned.items() if name != person.name))
            for pk in {*some, *(pk for pks in theirs for pk in pks[:1] + pks[-1:])}:
                answer = person.send(route, "GET", pk, limit=500)
                text, where = text_of(answer), f"{route.path(pk)} as {person.name}"
                assert answer.status_code < 500, where
                assert [secret for secret in forbidden if secret in text] == [], where
                if person.name in owned:
                    seen[person.name] |= {secret for secret in owned[person.name] if secret in text}
    # The walk could see such things, where it was entitled to.
    assert seen == owned
    check_nothing_unapproved_shows(staff, people)


def check_nothing_unapproved_shows(staff, people):
    waiting = [job for job in staff.rows("jobs/") if job["verdict"] == "fail" and job["status"] != "issued"]
    assert waiting
    for name in ("customer-a", "customer-b"):
        client = people[name].program
        jobs = client.rows("jobs/")
        assert not {"verdict", "document", "status", "dossier", "result"} & set(jobs[0])
        for query in ("verdict=fail", "verdict=pass", "status=checking", "document=failure-notice"):
            assert client.rows(f"jobs/?{query}") == jobs
        assert not {job["id"] for job in waiting} & {each.get("job") for each in client.rows("certificates/")}
