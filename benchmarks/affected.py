"""What rests on a standard, among 300,000 certificates: `python -m benchmarks.affected`.

It fills a new SQLite database in a temporary folder, or the empty one that DATABASE_URL names. Ten years
of work are shared between an SPRT, a mercury standard calibrated with it each year, and a third standard.
Exits 1 if an answer of the API takes a second or more.
"""

import os
import platform
import sys
import tempfile
import time
from datetime import date, timedelta
from typing import Any

import django

CERTIFICATES = 300_000
YEARS = 10
CUSTOMERS = 500
START = date(2015, 1, 1)
# Real snapshots are larger, but both databases keep all except their first bytes outside the row.
FILLER = {"filler": "x" * 1000}


def clone(template: Any, count: int, **expressions: str) -> None:
    """Insert `count` copies of a row in one statement; `n` counts them from 1 in the SQL `expressions`."""
    from django.db import connection

    table = template._meta.db_table
    columns = [field.column for field in template._meta.concrete_fields]
    expressions["id"] = f"{template.pk} + n"
    names = ", ".join(f'"{name}"' for name in columns)
    values = ", ".join(expressions.get(name, f't."{name}"') for name in columns)
    with connection.cursor() as cursor:
        cursor.execute(
            f"WITH RECURSIVE counter(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM counter WHERE n < {count}) "
            f"INSERT INTO {table} ({names}) SELECT {values} "
            f"FROM counter, {table} t WHERE t.id = {template.pk}"
        )


def fill() -> tuple[Any, Any]:
    from django.db import connection

    from lims.certificates.models import Certificate
    from lims.jobs.models import Citation, Intake, Job
    from lims.standards.models import StandardCertificate
    from lims.traceability.models import Trace
    from tests.factories import core, standards

    core.make_laboratory()
    user, instrument = core.make_user("quality", "quality"), core.make_instrument()
    clone(instrument.customer, CUSTOMERS - 1, name="'Customer ' || n")
    made = [standards.make_standard(valid_from=START, valid_until=START + timedelta(364)) for _ in range(3)]
    for year in range(1, YEARS):
        for standard in made:
            start = START + timedelta(365 * year)
            values = {"corrections": standards.MERCURY["corrections"]}
            standards.make_certificate(standard, values, valid_from=start, valid_until=start + timedelta(364))

    shared = {
        "customer": instrument.customer,
        "instrument": instrument,
        "procedure": "digital",
        "measured_on": START,
    }
    intake = Intake.objects.create(
        number="I", customer=instrument.customer, received_on=START, received_by=user
    )
    job = Job.objects.create(
        number="J", intake=intake, kind="calibration", status="issued", dossier=FILLER, **shared
    )
    certificate = Certificate.objects.create(
        job=job, number="C", serial=0, issued_on=START, snapshot=FILLER, **shared
    )
    citation = Citation.objects.create(job=job, certificate=made[0].certificates.earliest("pk"))

    offset, is_sqlite = f"(n * {365 * YEARS} / {CERTIFICATES})", connection.vendor == "sqlite"
    day = f"date('{START}', {offset} || ' days')" if is_sqlite else f"DATE '{START}' + {offset}"
    varied = {"number": "'N' || n", "measured_on": day, "customer_id": f"1 + n % {CUSTOMERS}"}
    clone(job, CERTIFICATES - 1, **varied)
    clone(certificate, CERTIFICATES - 1, **varied, job_id="1 + n", serial="n", token="'T' || n")
    clone(citation, CERTIFICATES - 1, job_id="1 + n", certificate_id=f"1 + n % 3 + 3 * ({offset} / 365)")
    for own in StandardCertificate.objects.filter(standard=made[1]):
        source = Certificate.objects.filter(job__citations__certificate=own.pk - 1).earliest("pk")
        Trace.objects.create(standard_certificate=own, certificate=source)
    with connection.cursor() as cursor:
        cursor.execute("ANALYZE")
    return user, made[0]


def main() -> int:
    from django.core.management import call_command
    from django.db import connection, transaction
    from django.test import Client

    from lims.accounts.services import create_token

    call_command("migrate", verbosity=0)
    with transaction.atomic():
        user, standard = fill()
    client = Client(
        headers={"Authorization": f"Token {create_token(user, 'benchmark')[1]}", "Host": "localhost"}
    )
    client.force_login(user)
    print(f"{platform.machine()}, {os.cpu_count()} cores, {connection.vendor}; the best of five, in ms\n")
    print("| since | certificates reached | `affected/` | `affected-customers/` | the page |")
    print("| --- | --- | --- | --- | --- |")
    slowest, api = 0.0, f"/api/v1/standards/{standard.pk}/"
    for label, days in (("half a year", 183), ("a year and a half", 548), ("all ten years", 365 * YEARS)):
        query = {"since": START + timedelta(365 * YEARS - days)}
        times = []
        for path in (api + "affected/", api + "affected-customers/", f"/standards/{standard.pk}/affected/"):
            repeats = []
            for _ in range(5):
                began = time.perf_counter()
                assert client.get(path, query).status_code == 200
                repeats.append(time.perf_counter() - began)
            times.append(min(repeats))
        reached = sum(
            row["certificates"] for row in client.get(api + "affected-customers/", query).json()["results"]
        )
        print(f"| {label} | {reached:,} | " + " | ".join(f"{1000 * each:.0f}" for each in times) + " |")
        slowest = max(slowest, times[0])
    return int(slowest >= 1)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.environ.update(LIMS_DATA_DIR=folder, DJANGO_SETTINGS_MODULE="lims.settings")
        django.setup()
        sys.exit(main())
