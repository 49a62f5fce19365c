"""Counts each page's queries, doubles a sample laboratory on SQLite, and counts again. Run inside Django."""

import json

from django.apps import apps
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from lims.accounts.models import User
from lims.core import pages, registry
from lims.core.access import STAFF
from lims.core.frozen import drop_triggers

SHIFT = 10**6
DETAILS = ("customers", "instruments", "standards", "intakes", "jobs", "worksheets", "certificates")


def double_every_table():
    """The copies point at each other, except that customers and instruments get the copies' work too."""
    drop_triggers()
    with connection.constraint_checks_disabled(), connection.cursor() as cursor:
        for model in apps.get_models(include_auto_created=True):
            table, fields = model._meta.db_table, model._meta.concrete_fields
            if model._meta.pk.column != "id":
                continue
            values = [
                f'"{field.column}" + {SHIFT}'
                if field.is_relation or field.primary_key or field.name in ("sequence", "subject_id")
                else f""""{field.column}" || '2'"""
                if field.unique or field.name == "series"
                else f'"{field.column}"'
                for field in fields
            ]
            columns = ", ".join(f'"{field.column}"' for field in fields)
            cursor.execute(
                f"INSERT OR IGNORE INTO {table} ({columns}) SELECT {', '.join(values)} FROM {table}"
            )
            for column in {"customer_id", "instrument_id"} & {field.column for field in fields}:
                cursor.execute(
                    f"UPDATE OR IGNORE {table} SET {column} = {column} - {SHIFT} WHERE id > {SHIFT}"
                )
        # The exceptions: an open suspension, and a standard calibrated here, have queries of their own.
        cursor.execute(f"UPDATE standards_suspension SET lifted_on = since WHERE id > {SHIFT}")
        cursor.execute(f"UPDATE standards_standardcertificate SET in_house = false WHERE id > {SHIFT}")
        cursor.execute(f"UPDATE traceability_impact SET decision = 'stands' WHERE id > {SHIFT}")


def visits():
    staff = User.objects.get(username="admin")
    staff.roles = sorted(STAFF.roles)
    staff.save()
    paths = [
        "/",
        "/search/?q=S",
        "/search/?q=示例",
        "/due/",
        "/due/export/?as=csv",
        "/quality/",
        "/api/v1/due/",
    ]
    for resource in registry.resources():
        name = resource.name
        if resource.page_rule.allows(staff):
            paths += [reverse(f"{name}-list"), reverse(f"{name}-export") + "?as=csv"]
            paths += [reverse(f"api:{name}-list") + "?limit=500"]
        if name in DETAILS:
            paths += [each.get_absolute_url() for each in resource.model.objects.order_by("pk")[:2]]
    yield staff, paths
    portal = ["/portal/", "/portal/instruments/", "/portal/jobs/", "/portal/certificates/"]
    yield User.objects.get(username="customer-a"), portal


def count(client, path):
    with CaptureQueriesContext(connection) as queries:
        response = client.get(path, follow=True)
        response.getvalue()
    assert response.status_code == 200, (path, response.status_code)
    return sum("django_session" not in query["sql"] and "SELECT" in query["sql"] for query in queries)


def report():
    pages.PAGE_SIZE = 500
    asked = []
    for user, paths in visits():
        client = Client(headers={"Host": "localhost"})
        client.force_login(user)
        asked += [(client, path) for path in paths]
    before = [count(*each) for each in asked]
    jobs = apps.get_model("jobs.Job").objects.count()
    double_every_table()
    assert apps.get_model("jobs.Job").objects.count() == 2 * jobs
    print(json.dumps({each[1]: [first, count(*each)] for each, first in zip(asked, before, strict=True)}))
