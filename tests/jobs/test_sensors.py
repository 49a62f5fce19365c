"""Sensors in the laboratory: their readout, their chain, and adopting one as a standard."""

from datetime import timedelta
from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError

from lims.certificates.dcc.writing import write_dcc
from lims.certificates.models import Certificate
from lims.core.errors import Refused
from lims.jobs import services
from lims.jobs.samples import advance, fill_worksheet
from lims.jobs.state import WorksheetState
from lims.laboratory.selectors import today
from lims.procedures import selectors as procedures
from lims.procedures import services as settings
from lims.standards import services as standards
from lims.standards.certified import certified_values
from lims.standards.doubts import doubts_about
from lims.traceability import chain
from lims.traceability import services as traceability
from lims.traceability.recomputing import Recomputer
from tests.factories.jobs import SPRT, instrument_for, make_job
from tests.factories.standards import make_certificate, make_readout, make_standard
from tests.support.validators import schematron_complaints

pytestmark = pytest.mark.usefixtures("lab", "undrawn")
RTD, THERMOCOUPLE = "industrial-rtd", "base-metal-thermocouple"


def test_a_cell_takes_the_sensors_unit_and_no_other(staff):
    job = make_job(staff, RTD, status="measuring", blank=True)
    texts = ["138.506 Ω", "0.138506 kΩ", "100.1 °C"]
    batch = [services.Typed(job.pk, f"as-found_100__1.readings.{at}", text) for at, text in enumerate(texts)]
    outcomes = services.enter_cells(staff.technician, job.worksheet, batch)
    assert [(each.status, each.text) for each in outcomes] == [*[("saved", "138.506")] * 2, ("invalid", "")]


def test_only_a_sensor_may_lack_a_division():
    sensor = instrument_for(RTD, division=None)
    sensor.full_clean()
    sensor.procedure, sensor.details = "digital", {}
    with pytest.raises(ValidationError, match="division"):
        sensor.full_clean()


def test_the_sensors_readout_is_checked_like_the_standards(staff):
    bridge = make_readout(voltage_resolution=None)
    expired = make_readout(valid_until=today() - timedelta(days=1))
    for readout, reason in ((None, "measures mV"), (bridge, "measures mV"), (expired, "is out of date")):
        with pytest.raises((Refused, ValidationError), match=reason):
            make_job(staff, THERMOCOUPLE, status="measuring", sensor_readout=readout)


def test_the_sensors_readout_belongs_to_the_run_and_is_budgeted_cited_and_traced(staff):
    fine, coarse = make_readout(), make_readout(voltage_error="20")
    job = make_job(staff, THERMOCOUPLE, status="measuring", blank=True, sensor_readout=fine)
    fill_worksheet(vars(staff), job.worksheet, runs=job.runs[:1])
    services.switch_equipment(staff.technician, job.worksheet, sensor_readout=coarse)
    fill_worksheet(vars(staff), job.worksheet, runs=job.runs[1:])
    runs = WorksheetState.of(job).evaluate(job).points
    assert [run.setup.sensor_readout.id for run in runs] == [fine.code, coarse.code, coarse.code]
    assert float(runs[1].extra["emf_u"]) > 0.02 / 3**0.5 > float(runs[0].extra["emf_u"])
    advance(vars(staff), [job], "issued")

    certificate = Certificate.objects.get()
    assert certificate.snapshot["dossier"]["procedure"]["designation"] == ""
    xml = write_dcc(certificate.snapshot)
    assert schematron_complaints(xml) == []
    assert all(text.encode() in xml for text in (fine.code, coarse.code, runs[1].reported["emf"]))

    def faults():
        return {
            link.subject.owner: [each.code for each in link.all_faults]
            for link in chain.chain_of(certificate).apparatus
        }

    assert [link.kind for link in chain.chain_of(certificate).apparatus] == [*["readout"] * 3, "bath"]
    assert faults()[coarse] == ["gap", "gap"]
    national = traceability.add_outside_standard(staff.quality, name="Volt", holder="NMI", is_national=True)
    traceability.trace_readout(staff.quality, coarse.certificates.get(), national)
    standards.withdraw(staff.quality, coarse.certificates.get(), "Recalled by its issuer")
    assert faults()[coarse] == ["withdrawn", "gap"]


def test_a_laboratory_verifies_once_it_has_entered_its_table(staff):
    with pytest.raises(ValidationError, match="calibration only"):
        make_job(staff, RTD, kind="subsequent", status="received")
    settings.ensure_settings()
    entered = {"b_wire_alpha_a": Decimal(12), "b_wire_alpha_b": Decimal(20), "insulation_pt": Decimal(80)}
    settings.change_figures(staff.quality, procedures.setting(RTD), "Made up for this test", **entered)
    job = make_job(staff, RTD, kind="subsequent")
    assert job.dossier["results"]["en"]["conclusion"] == "Passed: conforms to class B."


def test_a_point_outside_the_class_is_refused_at_the_desk(staff):
    film = instrument_for(
        RTD, {"range": [-50, 200], "sensor": "Pt100", "tolerance_class": "AA", "element": "film"}
    )
    with pytest.raises(ValidationError, match="no limit to be judged by at 200 °C"):
        make_job(staff, instrument=film, points=[Decimal(0), Decimal(200)], decision_rule="simple")
    with pytest.raises(ValidationError, match="no limit to be judged by at 200 °C"):
        make_job(staff, instrument=film, extra_points=[Decimal(200)], decision_rule="simple")
    classless = instrument_for(RTD, {"range": [-50, 200], "sensor": "Pt100"})
    with pytest.raises(ValidationError, match="tolerance class"):
        make_job(staff, instrument=classless, decision_rule="simple")


def test_a_fitted_sensor_becomes_a_standard_and_follows_its_source(staff, client):
    sprt = make_standard(SPRT | {"own_r_tpw": False})
    assert traceability.why_not_adopt(None, make_job(staff, RTD, standard=sprt).certificate)
    job = make_job(staff, RTD, standard=sprt, asked=["coefficients"])
    with pytest.raises(ValidationError, match="drift_limit"):
        traceability.adopt(staff.quality, job.certificate, code="PRT-1")
    with pytest.raises(ValidationError, match="another type"):
        traceability.adopt(staff.quality, job.certificate, standard=sprt)
    entered = traceability.adopt(staff.quality, job.certificate, code="PRT-1", drift_limit=Decimal("0.02"))
    fit, standard = job.dossier["results"]["en"]["details"]["callendar_van_dusen"], entered.standard
    assert (standard.type, standard.range_min, standard.range_max) == ("prt", -50, 200)
    assert entered.values["callendar_van_dusen"] == fit["coefficients"]
    assert fit["coefficients"]["R0"] in str(certified_values(entered).facts)
    assert doubts_about(entered) == []
    xml = write_dcc(job.certificate.snapshot)
    assert schematron_complaints(xml) == []
    assert fit["coefficients"]["R0"].encode() in xml
    client.force_login(staff.quality)
    for url in (
        standard.get_absolute_url(),
        entered.get_absolute_url(),
        f"{entered.get_absolute_url()}edit/",
    ):
        assert client.get(url).status_code == 200

    standards.change(staff.quality, standard, readout=make_readout())
    later = make_job(staff, RTD, standard=standard).certificate
    assert chain.chain_of(later).above[0].above[0].subject.standard == sprt

    # The SPRT turns out to read 1 mΩ high: 10 mK at 0 °C, which reaches the job through the adopted sensor.
    suspension = standards.suspend(staff.quality, sprt, today() - timedelta(days=1), "Dropped")
    new = make_certificate(
        sprt, {key: SPRT[key] for key in ("above_zero", "below_zero")} | {"r_tpw": "25.320871"}
    )
    before = later.snapshot["dossier"]["results"]["en"]["points"][0]["error"]
    after = Recomputer(suspension, new).result(later)["points"][0]["error"]
    assert after - before == pytest.approx(0.001 / 25.32 / 0.003989, abs=0.0003)
