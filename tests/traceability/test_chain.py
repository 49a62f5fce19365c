from datetime import date

import pytest
from django.core.exceptions import ValidationError

from lims.core.errors import Refused
from lims.core.files import store
from lims.standards import services as standards
from lims.standards.models import StandardCertificate
from lims.traceability import services
from lims.traceability.chain import standard_chain
from lims.traceability.intervals import suggest_for
from tests.factories.core import days_ago
from tests.factories.jobs import make_job
from tests.factories.standards import make_certificate, make_standard
from tests.factories.traceability import make_chain, verify


def outside(staff, name, **values):
    return services.add_outside_standard(staff.quality, name=name, holder="Sample institute", **values)


def codes(link):
    return [fault.code for fault in link.all_faults]


def test_a_result_becomes_our_standards_certificate_and_the_chain_runs_through_it(staff, api, signed_in):
    chain = make_chain(staff)
    printed = [point["reported"] for point in chain.own.snapshot["dossier"]["results"]["en"]["points"]]
    # The case's scale corrections are −0.000002, −0.028 and 0.008, and its last zero 0.018.
    assert chain.adopted.values["corrections"] == [["50", "0.00"], ["80", "-0.03"], ["100", "0.01"]]
    assert (chain.adopted.values["zero"], chain.adopted.scan) == ("0.02", chain.own.pdf)
    assert chain.adopted.values["U"] == [[row["nominal"], row["U"]] for row in printed]
    with pytest.raises(Refused, match="of HG already"):
        services.adopt(staff.quality, chain.own, code="HG-2")
    with pytest.raises(Refused, match="one of our own"):
        standards.change_document(staff.quality, chain.adopted, issuer="Another")

    top = chain.sprt.certificates.get()
    services.trace(staff.technician, top, outside(staff, "National", is_national=True, uncertainty="0.0005"))
    StandardCertificate.objects.filter(pk=top.pk).update(scan=store(b"%PDF", "scan.pdf"))
    certificate = verify(staff, chain.mercury, 30, "0").certificate
    make_certificate(chain.mercury, {"corrections": [[50, "0"], [100, "0"]]}, valid_from=days_ago(2))

    link, seen = api(staff.checker).get(f"/api/v1/certificates/{certificate.pk}/chain/").json(), []
    while link["above"]:
        (link,) = link["above"]
        seen.append((link["number"], link["used_on"], link["faults"]))
    assert seen == [
        (chain.own.number, str(days_ago(30)), []),
        (top.number, str(days_ago(60)), []),
        ("", "2000-01-01", []),
    ]
    # The bridge that read the SPRT is a link too.
    assert "The chain has faults" in signed_in(staff.checker).get(certificate.get_absolute_url()).text
    bridge = chain.sprt.readout.certificates.get()
    ohm = {"outside_standard": outside(staff, "Ohm", is_national=True).pk}
    assert api(staff.quality).post(f"/api/v1/readout-certificates/{bridge.pk}/trace/", ohm).status_code == 200
    chain.sprt.readout.certificates.update(scan=store(b"%PDF", "scan.pdf"))
    page = signed_in(staff.checker).get(certificate.get_absolute_url()).text
    assert all(text in page for text in ("Unbroken", "0.0005 °C (k = 2)", "0.004 °C (k = 2)"))
    standards.suspend(staff.quality, chain.sprt, days_ago(60), "Dropped")
    assert codes(standard_chain(chain.adopted)) == ["suspended"]


def test_gaps_cycles_and_stale_links_are_shown(staff):
    certificate = make_standard(valid_from=date(2024, 3, 1)).certificates.get()
    assert [fault.message for fault in standard_chain(certificate).faults] == [
        "Gap: the scanned certificate is missing.",
        "Gap: what it was calibrated against is not recorded.",
    ]
    certificate.scan = store(b"%PDF", "scan.pdf")
    certificate.save()
    first = outside(staff, "First", valid_from=date(2023, 3, 1), valid_until=date(2024, 2, 29))
    services.trace(staff.quality, certificate, first)
    assert codes(standard_chain(certificate)) == ["out-of-date", "gap"]
    second = outside(
        staff, "Second", valid_from=date(2023, 3, 1), valid_until=date(2025, 1, 1), traced_to=first
    )
    services.change_outside_standard(staff.quality, first, valid_until=date(2024, 3, 1), traced_to=second)
    assert codes(standard_chain(certificate)) == ["cycle"]
    with pytest.raises(ValidationError, match="either"):
        services.trace(staff.quality, certificate)


def test_a_standard_calibrated_against_itself_is_a_cycle(staff, api):
    standard = make_standard(serial="A")
    own = verify(staff, standard, 30, "0").certificate
    later = make_certificate(standard, {"corrections": [[50, "0"], [100, "0"]]}, valid_from=days_ago(30))
    with pytest.raises(ValidationError, match="serial number"):
        services.trace(staff.quality, later, certificate=own)
    standards.change_equipment(staff.quality, standard, serial=own.instrument.serial)
    services.trace(staff.quality, later, certificate=own)
    assert codes(standard_chain(later)) == ["cycle"]
    affected = api(staff.quality).get(f"/api/v1/standards/{standard.pk}/affected/").json()["results"]
    assert [(row["id"], row["links"]) for row in affected] == [(own.pk, 1)]


def test_an_instruments_interval_follows_its_drift_whatever_the_order_of_entry(staff, api):
    """0.06 °C in each half year, now 0.035 °C short of its MPE of 0.2 °C: three and a half months."""
    standard = make_standard({"type": "mercury", "corrections": [[0, "0"], [100, "0"]]})
    instrument = verify(staff, standard, 0, "0.165").instrument
    client, url = api(staff.technician), f"/api/v1/instruments/{instrument.pk}/"
    assert client.get(url + "suggested-interval/").json()["months"] is None
    verify(staff, standard, 183, "0.105", instrument=instrument)
    suggestion = client.get(url + "suggested-interval/").json()
    assert suggestion["months"] == 3 and "+0.12 °C a year" in suggestion["reason"]
    due = client.get(url).json()["due_date"]
    assert client.post(url + "set-interval/", {"interval_months": 13}).status_code == 400
    accepted = client.post(url + "set-interval/").json()
    assert accepted["interval_months"] == 3
    assert str(days_ago(-87)) <= accepted["due_date"] <= str(days_ago(-92)) < due

    verify(staff, standard, 0, "0.3", instrument=instrument)
    assert client.get(url + "suggested-interval/").json()["months"] == 1
    assert client.post(url + "set-interval/").json()["due_date"] == str(days_ago(0))


def test_an_adjustment_does_not_hide_the_drift(staff):
    """Set to zero, it comes back 0.4 °C high after half a year: 0.5 °C in seven and a half months."""
    standard, instrument = make_standard({"type": "mercury", "corrections": [[0, "0"], [100, "0"]]}), None
    record = {"procedure": "digital", "kind": "calibration", "asked": ["as-left"]}
    record["instrument"] = {"range": [0, 100], "division": "0.1", "mpe": "0.5"}
    record["environment"] = {"temperature": "22", "humidity": "50"}
    record["points"] = [
        {"nominal": 50, "phase": phase, "standard": ["50.00"] * 4, "readings": [reading] * 4}
        for phase, reading in (("as-found", "50.4"), ("as-left", "50.0"))
    ]
    for ago in (183, 0):
        instrument = make_job(
            staff, record=record, instrument=instrument, standard=standard, day=days_ago(ago)
        ).instrument
    assert suggest_for(instrument).months == 7
