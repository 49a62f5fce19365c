"""What becomes of issued certificates when a rule is mended, or a shared reading corrected."""

from decimal import Decimal

import pytest

from lims.audit import services as audit
from lims.certificates import checking, documents, integrity
from lims.certificates import services as certificates
from lims.certificates.models import Certificate
from lims.core.errors import Refused
from lims.jobs import services as jobs
from lims.jobs.briefing import Briefing
from lims.jobs.models import Job
from lims.jobs.samples import advance
from lims.jobs.services.review import sign
from lims.jobs.state import WorksheetState
from lims.notices.models import Notice
from lims.pdf import render_html
from lims.standards import services as standards
from lims.standards.models import EquipmentEvent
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


def test_a_job_in_review_during_the_upgrade_is_issued_or_returned(upgraded, client):  # noqa: F811
    unchanged, changed = Job.objects.get(pk=8), Job.objects.get(pk=10)
    client.force_login(upgraded.signatory)
    told = ["will be returned" in client.get(job.get_absolute_url()).text for job in (unchanged, changed)]
    assert told == [False, True]
    sign(upgraded.signatory, [unchanged, changed], "Sample reason")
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


def test_a_run_rejected_for_the_bath_reaches_the_jobs_that_had_left_it(staff):
    issued, waiting, own_fault, last = make_jobs(
        staff, 4, "liquid-in-glass", kind="subsequent", status="measuring"
    )
    advance(vars(staff), [issued], "issued")
    advance(vars(staff), [waiting], "approving")
    jobs.reject_run(staff.technician, last.worksheet, "as-found_100__1", "It slipped out", [own_fault])
    run_pending()
    assert not Erratum.objects.exists() and Job.objects.get(pk=waiting.pk).status == "approving"

    jobs.reject_run(staff.technician, last.worksheet, "as-found_100__1", "The stirrer had stopped")
    run_pending()
    erratum = errata.undecided().get()
    assert (erratum.certificate.job, erratum.cause, erratum.finding) == (issued, "rejected-run", "unknown")
    assert "The stirrer had stopped" in erratum.remarks
    waiting.refresh_from_db()
    assert waiting.status == "measuring" and "The stirrer had stopped" in waiting.return_reason

    advance(vars(staff), [waiting], "issued")
    assert any("The stirrer had stopped" in each for each in Briefing(waiting).warnings)
    context = documents._context(waiting.certificate.snapshot, "record")
    assert "此测次仍参与计算" in render_html(documents.RAW_RECORD, context, languages=["zh-hans"])


def test_a_run_rejected_in_a_replacement_reaches_its_siblings(staff):
    first, sibling = make_jobs(staff, 2, "liquid-in-glass", kind="subsequent", status="issued")
    replacement = certificates.replace(staff.quality, first.certificate, "Measured again")
    jobs.reject_run(staff.technician, replacement.worksheet, "as-found_100__1", "The bath drifted")
    run_pending()
    assert "The bath drifted" in sibling.certificate.errata.get().remarks


def shifted(certificate, by):
    rows = [[point, str(Decimal(value) + Decimal(by))] for point, value in certificate.values["corrections"]]
    return certificate.values | {"corrections": rows}


def test_a_mistyped_certificate_of_a_standard_reaches_what_was_issued_with_it(staff):
    (job,) = make_jobs(staff, 1, "liquid-in-glass", kind="subsequent", status="issued")
    cited = job.citations.get().certificate
    standards.withdraw(staff.quality, cited, "Mistyped")
    run_pending()
    erratum = errata.undecided().get()
    assert (erratum.cause, erratum.finding) == ("equipment", "unknown")
    assert f"{cited.number} has been withdrawn" in erratum.remarks

    services.decide(staff.quality, erratum, "stands", "For now")
    audit.log(staff.quality, "created", make_certificate(cited.standard, shifted(cited, "2")))
    run_pending()
    # The bath was 2 °C warmer than was thought, so every error is 2 °C lower.
    erratum = errata.undecided().get()
    assert (erratum.finding, erratum.largest_shift) == ("verdict-flips", Decimal("-2.00"))


@pytest.mark.parametrize("entry", ["certificate", "zero", "repair"])
def test_an_entry_for_a_day_before_the_work_is_followed_and_a_later_one_is_not(staff, entry):
    (job,) = make_jobs(staff, 1, "liquid-in-glass", kind="subsequent", status="issued", day=days_ago(3))
    cited = job.citations.get().certificate

    def enter(day):
        if entry == "certificate":
            audit.log(
                staff.quality, "created", make_certificate(cited.standard, cited.values, valid_from=day)
            )
        elif entry == "zero":
            standards.record_zero(staff.quality, cited.standard, day, Decimal("0.2"))
        else:
            repair = {"happened_on": day, "description": "Column rejoined", "needs_recalibration": True}
            standards.add(EquipmentEvent, staff.quality, standard=cited.standard, **repair)
        run_pending()

    enter(days_ago(2))
    assert not Erratum.objects.exists()
    enter(days_ago(4))
    assert errata.undecided().get().certificate == job.certificate
    assert Notice.objects.filter(user=staff.quality, path="/errata/").count() == 1
