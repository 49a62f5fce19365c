from datetime import timedelta
from decimal import Decimal

import pytest
from django.core.exceptions import PermissionDenied, ValidationError

from lims.core.errors import Refused
from lims.jobs import services
from lims.jobs.models import Intake, Job
from lims.laboratory.selectors import today
from lims.procedures.models import PermissibleError, ProcedureSetting
from tests.factories.core import make_customer
from tests.factories.jobs import instrument_for, make_job


def set_procedure(key, **values):
    setting = ProcedureSetting.objects.filter(key=key).first() or ProcedureSetting.as_shipped(key)
    vars(setting).update(values)
    setting.save()


def test_one_intake_opens_a_job_of_the_usual_kind_for_each_instrument(staff):
    customer = make_customer()
    instruments = [
        instrument_for("digital", customer=customer),
        instrument_for("bimetallic", customer=customer),
        instrument_for("bimetallic", customer=customer, last_calibrated=today() - timedelta(days=300)),
    ]
    intake = services.receive(
        staff.reception, instruments=instruments, condition="Scratched", asked=["stability"]
    )
    jobs = list(intake.jobs.order_by("pk"))
    assert [job.kind for job in jobs] == ["calibration", "initial", "subsequent"]
    assert [job.number for job in jobs] == [f"J{today().year}-0000{n}" for n in (1, 2, 3)]
    assert [job.asked for job in jobs] == [["stability"], [], []]
    assert {job.condition for job in jobs} == {"Scratched"}


@pytest.mark.parametrize(
    ("procedure", "terms", "field", "words"),
    [
        ("digital", {"kind": "initial"}, "kind", "calibration only"),
        ("digital", {"points": [Decimal(37), Decimal(150)]}, "points", "150"),
        ("digital", {"asked": ["angle"]}, "asked", "Angle"),
        ("bimetallic", {"points": [Decimal(50)]}, "points", "regulation's points"),
        ("bimetallic", {"kind": "subsequent", "decision_rule": "simple"}, "decision_rule", "its regulation"),
    ],
)
def test_a_request_that_the_procedure_cannot_meet_is_refused_at_its_field(
    staff, procedure, terms, field, words
):
    with pytest.raises(ValidationError) as refusal:
        services.receive(staff.reception, instruments=[instrument_for(procedure)], **terms)
    assert words in refusal.value.message_dict[field][0]
    assert not Intake.objects.exists()


def test_dates_must_be_in_order(staff):
    instruments, day = [instrument_for()], timedelta(days=1)
    with pytest.raises(ValidationError, match="not come yet"):
        services.receive(staff.reception, instruments=instruments, received_on=today() + day)
    with pytest.raises(ValidationError, match="before the day of receipt"):
        services.receive(staff.reception, instruments=instruments, promised_on=today() - day)


def test_an_instrument_is_here_once_and_belongs_to_the_customer(staff):
    job = make_job(staff, status="received")
    with pytest.raises(ValidationError, match=f"already here, as job {job}"):
        services.receive(staff.reception, instruments=[job.instrument])
    with pytest.raises(ValidationError, match="belongs to"):
        services.receive(staff.reception, instruments=[instrument_for(), instrument_for()])
    with pytest.raises(PermissionDenied):
        services.receive(staff.signatory, instruments=[instrument_for()])
    services.cancel(staff.reception, job, "Sent by mistake")
    assert services.receive(staff.reception, instruments=[job.instrument]).jobs.get().status == "received"


def test_the_laboratorys_settings_decide_what_can_be_received(staff):
    set_procedure("bimetallic", calibration_only=True)
    set_procedure("digital", retired=True)
    assert make_job(staff, "bimetallic", status="received").kind == "calibration"
    with pytest.raises(ValidationError, match="retired its procedure"):
        make_job(staff, status="received")


def test_a_verification_needs_an_mpe_and_freezes_that_of_the_table(staff):
    instrument = instrument_for("liquid-in-glass", mpe=None, model="LG-7")
    with pytest.raises(ValidationError, match="needs an MPE"):
        services.receive(staff.reception, instruments=[instrument])
    PermissibleError.objects.create(model="LG-7", mpe=Decimal("1.50"))
    set_procedure("liquid-in-glass", designation="JJG 130 (sample)", figure_values={"period_months": "6"})
    job = make_job(staff, instrument=instrument, status="checking")
    PermissibleError.objects.update(mpe=Decimal("0.01"))
    ProcedureSetting.objects.update(designation="Another", figure_values={})
    dossier = Job.objects.get().dossier
    assert dossier["record"]["instrument"]["mpe"] == "1.50"
    assert dossier["record"]["figures"]["period_months"] == "6"
    assert (dossier["procedure"]["designation"], job.verdict) == ("JJG 130 (sample)", "pass")


def test_only_finished_work_is_handed_back_and_only_once(staff):
    job = make_job(staff, status="received")
    with pytest.raises(Refused, match="Received"):
        services.hand_back(staff.reception, job, "Courier")
    services.cancel(staff.reception, job, "Broken in transit")
    services.hand_back(staff.reception, job, "Courier")
    assert (job.handed_back_on, job.handed_back_to) == (today(), "Courier")
    with pytest.raises(Refused, match="was handed back"):
        services.hand_back(staff.reception, job, "Courier")


def test_a_mixed_intake_offers_a_bath_for_each_procedure(staff, signed_in):
    customer = make_customer()
    instruments = [instrument_for(key, customer=customer) for key in ("digital", "bimetallic", "bimetallic")]
    intake = services.receive(staff.reception, instruments=instruments)
    offers = signed_in(staff.technician).get(intake.get_absolute_url()).context["job_offers"]
    assert [(offer["label"], offer["url"].count("id=")) for offer in offers] == [
        ("Take to the bench · Digital thermometer (1)", 1),
        ("Take to the bench · Bimetallic thermometer (2)", 2),
    ]


def test_handing_back_an_intake_leads_to_its_note(staff, signed_in):
    intake, client = make_job(staff).intake, signed_in(staff.reception)
    (offer,) = client.get(intake.get_absolute_url()).context["job_offers"]
    answer = client.post(offer["url"], {"handed_back_to": "Courier", "handed_back_on": today()}, follow=True)
    assert f"/intakes/{intake.pk}/hand-back-note/" in answer.text
