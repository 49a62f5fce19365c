import io
import re
import zipfile
from datetime import timedelta

from django.db import connection, transaction
from django.test.utils import CaptureQueriesContext

from lims.certificates.services import withdraw
from lims.jobs.samples import advance
from lims.laboratory.selectors import today
from tests.factories.core import make_customer, make_instrument, make_portal_user, make_user
from tests.factories.jobs import instrument_for, make_job, make_jobs
from tests.factories.portal import make_request

LISTS = ["/portal/instruments/", "/portal/jobs/", "/portal/certificates/"]
QUERIES = [
    "",
    "?as=csv",
    "?verdict=fail",
    "?status=approving",
    "?document=failure-notice",
    "?q=fail",
    "?ordering=verdict",
]


def text_of(answer):
    content = b"".join(answer.streaming_content) if answer.streaming else answer.content
    return re.sub(r'"[A-Za-z0-9]{64}"', "", content.decode())


def test_nothing_tells_a_failure_from_a_pass_or_one_stage_of_review_from_another(staff, signed_in, api):
    instrument = instrument_for("bimetallic")
    person = make_portal_user(instrument.customer)
    pages, script = signed_in(person), api(person)

    def all_that_is_seen(job):
        seen = [
            text_of(pages.get(path))
            for path in ("/portal/", f"/portal/instruments/{instrument.pk}/", "/notices/")
        ]
        seen += [text_of(pages.get(path + query)) for path in LISTS for query in QUERIES]
        names = ("jobs", "certificates", "instruments", "notices", "tasks")
        seen += [text_of(script.get(f"/api/v1/{name}/{query}")) for name in names for query in QUERIES]
        assert job.number in seen[0]
        return [re.sub(r'"id": ?\d+,', "", line) for text in seen for line in text.splitlines()]

    views = []
    for fail in (False, True):
        with transaction.atomic():
            job = make_job(staff, instrument=instrument, status="checking", fail=fail)
            job.refresh_from_db()
            assert job.verdict == ("fail" if fail else "pass")
            views.append(all_that_is_seen(job))
            advance(vars(staff), [job], "approved")
            views.append(all_that_is_seen(job))
            transaction.set_rollback(True)
    for view in views[1:]:
        assert view == views[0]


def test_certificates_come_singly_or_in_one_zip_and_only_one_s_own(staff, signed_in, api):
    first, second = (job.certificate for job in make_jobs(staff, 2))
    foreign = make_job(staff).certificate
    make_request(make_portal_user(foreign.customer), foreign.instrument)
    withdraw(staff.quality, second, "Wrong serial number")
    person = make_portal_user(first.customer)
    client = signed_in(person)

    def zipped(query=""):
        archive = zipfile.ZipFile(
            io.BytesIO(b"".join(client.get(f"/portal/certificates/?as=zip{query}").streaming_content))
        )
        return {name: archive.read(name) for name in archive.namelist()}

    assert set(zipped().values()) == {
        file.read() for each in (first, second) for file in (each.pdf, each.dcc)
    }
    assert sum("WITHDRAWN" in name for name in zipped()) == 2
    assert list(zipped(f"&id={first.pk}&id={foreign.pk}").values()) == [first.pdf.read(), first.dcc.read()]
    assert "Wrong serial number" in client.get(f"/portal/instruments/{second.instrument_id}/").text
    assert api(person).get(f"/api/v1/certificates/{first.pk}/pdf/").content == first.pdf.read()
    answer = api(person).post("/api/v1/certificates/zip/", {"ids": [first.pk]})
    assert len(zipfile.ZipFile(io.BytesIO(b"".join(answer.streaming_content))).namelist()) == 2
    assert api(person).post("/api/v1/certificates/zip/", {"ids": [foreign.pk]}).status_code == 409

    assert client.get(f"/portal/instruments/{foreign.instrument_id}/").status_code == 404
    secrets = [foreign.number, foreign.job.number, foreign.instrument.code, foreign.customer.name]
    queries = ("", "?as=csv", f"?customer={foreign.customer_id}")
    for path in ["/portal/", "/requests/", "/requests/add/", "/instruments/choices/", *LISTS]:
        seen = "".join(text_of(client.get(path + query)) for query in queries)
        assert not [secret for secret in secrets if secret in seen], path


def test_home_shows_what_is_due_with_no_more_queries_for_more_rows(staff, signed_in):
    customer = make_customer()
    client, sizes = signed_in(make_portal_user(customer)), []
    for days in ([-1], [0, 60, 61]):
        for offset in days:
            make_instrument(customer, serial=f"due{offset}", due_date=today() + timedelta(days=offset))
            make_job(staff, customer=customer, status="received")
        with CaptureQueriesContext(connection) as queries:
            home, *_lists = (client.get(path).text for path in ["/portal/", *LISTS])
        sizes.append(len(queries))
    assert re.findall(r"<span>due(-?\d+)", home) == ["-1", "0", "60"] and home.count("Overdue") == 1
    assert sizes[1] <= sizes[0]


def test_an_account_without_a_customer_is_told_so(signed_in):
    answer = signed_in(make_user("stray", "customer")).get("/", follow=True)
    assert answer.status_code == 403 and "belongs to no customer" in answer.text
