"""What becomes of issued certificates when a rule is mended, or a shared reading corrected."""

from decimal import Decimal

import pytest

from lims.certificates import checking, integrity
from lims.certificates import services as certificates
from lims.certificates.models import Certificate
from lims.core.errors import Refused
from lims.jobs import services as jobs
from lims.jobs.models import Job
from lims.jobs.samples import advance
from lims.jobs.services.review import sign
from lims.jobs.state import WorksheetState
from lims.notices.models import Notice
from lims.standards import services as standards
from lims.tasks.services import enqueue, run_pending
from lims.traceability import errata, services
from lims.traceability.models import Erratum
from tests.factories.core import days_ago
from tests.factories.jobs import make_jobs
from tests.factories.standards import make_certificate
from tests.support.upgrade import upgraded, upgraded_backup  # noqa: F401

pytestmark = pytest.mark.django_db


def search():
    enqueue(None, "traceability.errata")
    run_pending()


def test_after_an_upgrade_the_quality_manager_gets_what_would_now_differ(upgraded, client, monkeypatch):  # noqa: F811
    monkeypatch.setattr(errata, "CERTIFICATES_AT_ONCE", 4)
    before = list(Certificate.objects.values_list("snapshot_sha256", "pdf", "status"))
    search()
    search()

    client.force_login(upgraded.quality)
    page = client.get("/errata/").content.decode()
    # The glass thermometer on its limit got a failure notice; the dial's passing 1.5 was printed as 1.6.
    notice, dial = (Erratum.objects.get(certificate__job=pk) for pk in (4, 6))
    assert (notice.finding, notice.old_verdict, notice.new_verdict) == ("verdict-flips", "fail", "pass")
    assert ("1.6", "1.5") in [(row["old"]["en"], row["new"]["en"]) for row in dial.differences]
    assert page.index(notice.certificate.number) < page.index(dial.certificate.number)
    assert not Erratum.objects.filter(certificate__job__in=(1, 7)).exists()
    assert Job.objects.get(pk=7).worksheet.origin == Job.objects.get(pk=1).worksheet
    assert Notice.objects.filter(user=upgraded.quality, path="/errata/").count() == 1
    assert "1.00005" in client.get(notice.get_absolute_url()).content.decode()
    assert (
        "issued by release 1.0.0"
        in client.get(f"/certificates/{notice.certificate_id}/recompute/").content.decode()
    )
    assert list(Certificate.objects.values_list("snapshot_sha256", "pdf", "status")) == before
    assert list(integrity.faults()) == []

    services.decide(upgraded.quality, dial, "stands", "The verdict holds.")
    services.decide(upgraded.quality, notice, "reissue", "It passes.")
    assert checking.public_facts(notice.certificate)["recalled_on"]
    home = client.get("/").text
    assert (notice.certificate.number in home, dial.certificate.number in home) == (True, False)
    replacement = certificates.replace(upgraded.quality, notice.certificate, "A mended rule")
    advance(vars(upgraded), [replacement], "issued")
    assert replacement.certificate.document == "verification-certificate"
    assert not errata.unsettled().filter(pk__in=(notice.pk, dial.pk)).exists()


@pytest.mark.parametrize("searched_first", [True, False])
def test_a_job_in_review_during_the_upgrade_is_issued_or_returned(upgraded, searched_first):  # noqa: F811
    unchanged, changed = Job.objects.get(pk=8), Job.objects.get(pk=10)
    if searched_first:
        search()
    sign(upgraded.signatory, [unchanged] if searched_first else [unchanged, changed], "Sample reason")
    run_pending()
    unchanged.refresh_from_db(), changed.refresh_from_db()
    assert (unchanged.status, changed.status) == ("issued", "measuring")
    assert "before the upgrade" in changed.return_reason and "Passed." in changed.return_reason
    advance(vars(upgraded), [changed], "issued")
    assert changed.certificate.document == "verification-certificate"


def test_a_suspension_is_not_blamed_for_a_mended_rule(upgraded):  # noqa: F811
    notice = Certificate.objects.get(job=4)
    used = notice.job.citations.get().certificate
    suspension = standards.suspend(upgraded.quality, used.standard, days_ago(3650), "Dropped")
    services.recompute(
        upgraded.quality, suspension, make_certificate(used.standard, used.values, valid_from=days_ago(0))
    )
    run_pending()
    impact = notice.impacts.get()
    assert (impact.finding, impact.largest_shift) == ("within-u", 0)
    assert "mended rule" in impact.remarks


def test_a_shared_reading_corrected_for_one_job_reaches_all_that_rest_on_it(staff):
    first, second, waiting, at_the_bench, last = make_jobs(
        staff, 5, "liquid-in-glass", kind="subsequent", status="measuring"
    )
    advance(vars(staff), [first, second], "issued")
    advance(vars(staff), [waiting], "approving")
    key = "as-found_100__1.standard.0"
    typed = WorksheetState.of(last).texts[None][key]

    def correct(job, text):
        jobs.enter_all(staff.technician, job.worksheet, [jobs.Typed(None, key, text, reason="Misread")])
        run_pending()

    jobs.separate(staff.technician, last)
    assert not Erratum.objects.exists()
    correct(last, str(Decimal(typed) + 1))

    assert {erratum.certificate.job for erratum in errata.undecided()} == {first, second}
    erratum = first.certificate.errata.get()
    # One of two readings is 1 °C higher, so the error falls by 0.5 °C, and the bath was too far off.
    assert (erratum.largest_shift, erratum.new_verdict) == (Decimal("-0.50"), "incomplete")
    assert "Misread" in erratum.remarks and Notice.objects.filter(user=staff.quality).count() == 1
    waiting.refresh_from_db()
    assert waiting.status == "measuring" and "Misread" in waiting.return_reason
    with pytest.raises(Refused, match="Misread"):
        jobs.submit(staff.technician, at_the_bench)

    services.decide(staff.quality, erratum, "stands", "For now")
    correct(last, typed)
    erratum.refresh_from_db()
    assert (erratum.decision, erratum.largest_shift, erratum.finding) == ("", 0, "within-u")
    jobs.submit(staff.technician, at_the_bench)
