"""When a standard goes wrong."""

from decimal import Decimal

import pytest
from django.core.exceptions import PermissionDenied

from lims.certificates import services as certificates
from lims.certificates.models import Certificate
from lims.core.errors import Refused
from lims.jobs import services as jobs
from lims.laboratory.selectors import today
from lims.notices.models import Notice
from lims.standards import services as standards
from lims.standards.selectors import unusable
from lims.tasks.services import run_pending
from lims.traceability import services
from lims.traceability.affected import Reach
from tests.factories.core import days_ago, make_portal_user
from tests.factories.jobs import SPRT, make_job
from tests.factories.standards import make_certificate, make_standard
from tests.factories.traceability import make_chain, new_calibration, verify


def recomputed(staff, suspension, calibration):
    task = services.recompute(staff.quality, suspension, calibration)
    run_pending()
    task.refresh_from_db()
    assert task.status == "done", task.error
    return {impact.certificate: impact for impact in suspension.impacts.all()}


def shifts(impact, quantity="error"):
    return [float(point["shift"]) for point in impact.points if point["quantity"] == quantity]


def test_three_links_down(staff, api, signed_in):
    chain = make_chain(staff)
    too_early = make_job(staff, standard=chain.sprt, day=days_ago(61)).certificate
    marginal = verify(staff, chain.mercury, 30, "0.13").certificate  # its largest error is 0.175 °C
    third = make_standard(
        {"type": "mercury", "corrections": [[50, "0"], [75, "0"], [100, "0"]]}, valid_from=days_ago(30)
    )
    middle = verify(staff, chain.mercury, 30, "0").certificate
    services.trace(staff.quality, third.certificates.get(), certificate=middle)
    lowest = verify(staff, third, 10, "0").certificate
    waiting = verify(staff, third, 5, "0", status="checking")
    suspension = standards.suspend(staff.quality, chain.sprt, days_ago(60), "Dropped")

    client, url = api(staff.checker), f"/api/v1/standards/{chain.sprt.pk}/affected/"
    first = client.get(url, {"limit": 3}).json()
    second = client.get(first["next"]).json()
    assert second["next"] is None
    found = {row["id"]: row["links"] for row in first["results"] + second["results"]}
    assert found == {chain.own.pk: 1, marginal.pk: 2, middle.pk: 2, lowest.pk: 3}
    assert {row["id"] for row in client.get(url, {"since": ""}).json()["results"]} == {*found, too_early.pk}
    assert client.get(url, {"since": days_ago(59)}).json()["results"] == []
    earlier = client.get(url, {"since": "", "before": days_ago(60)}).json()["results"]
    assert [row["id"] for row in earlier] == [too_early.pk]
    assert client.get(url, {"since": "soon"}).status_code == 400
    assert len(client.get(url.replace("affected", "affected-customers")).json()["results"]) == 4
    assert api(make_portal_user(lowest.customer)).get(url).status_code == 403
    export = signed_in(staff.checker).get(f"/standards/{chain.sprt.pk}/affected/?as=csv").getvalue().decode()
    assert lowest.number in export and too_early.number not in export

    assert list(Reach.of(suspension).open_jobs()) == [waiting]
    assert "rests on a suspended standard" in signed_in(staff.checker).get(waiting.get_absolute_url()).text
    assert "Open jobs that rest on" in signed_in(staff.technician).get("/").text
    with pytest.raises(Refused, match="rests on PT, which is suspended"):
        jobs.check(staff.checker, waiting)

    before = list(Certificate.objects.order_by("pk").values())
    impacts = recomputed(staff, suspension, new_calibration(staff, chain.sprt))
    assert list(Certificate.objects.order_by("pk").values()) == before
    # Δt = Δa (W − 1)/(dW/dt), with W = 1.1979, 1.3151, 1.3928 and dW/dt = 0.003928, 0.003892, 0.003868.
    assert shifts(impacts[chain.own]) == pytest.approx([0.0202, 0.0324, 0.0406], abs=0.0006)
    for certificate in (marginal, middle, lowest):
        assert shifts(impacts[certificate]) == pytest.approx([0.0202, 0.0304, 0.0406], abs=0.0006)
    flipped = [each for each in impacts.values() if each.finding == "verdict-flips"]
    assert [(each.certificate, each.old_verdict, each.new_verdict) for each in flipped] == [
        (marginal, "pass", "fail")
    ]

    services.decide(staff.quality, impacts[chain.own], "stands", "Within U")
    assert unusable(chain.mercury, today()) == unusable(third, today()) == []
    jobs.check(staff.checker, waiting)


def test_a_jump_of_r_tpw_reaches_the_customer_through_the_certified_zero(staff):
    """The scale corrections hardly move, since the zero was read with the same SPRT."""
    chain = make_chain(staff)
    customers = verify(staff, chain.mercury, 30, "0").certificate
    suspension = standards.suspend(staff.quality, chain.sprt, days_ago(60), "Dropped")
    values = {"r_tpw": "25.323871", "above_zero": SPRT["above_zero"]}
    impacts = recomputed(staff, suspension, make_certificate(chain.sprt, values, valid_from=today()))
    # Δt = W ΔR/(R dW/dt): 0.0396 at 0 °C, 0.0482 at 50 °C, 0.0569 at 100 °C.
    assert shifts(impacts[chain.own], "scale_correction")[::2] == pytest.approx(
        [-0.0086, -0.0173], abs=0.0006
    )
    assert shifts(impacts[customers])[::2] == pytest.approx([0.0482, 0.0569], abs=0.0006)


def test_findings_and_decisions(staff, api):
    flat = {"corrections": [[0, "0"], [100, "0"]], "zero": "0", "U": "0.01"}
    standard = make_standard({"type": "mercury"} | flat, drift_limit="0.01")
    certificate = verify(staff, standard, 20, "0").certificate
    stated = Decimal(certificate.snapshot["dossier"]["results"]["en"]["points"][0]["reported"]["U"])
    suspension = standards.suspend(staff.quality, standard, days_ago(20), "Column broke")

    def finding(correction, low=0):
        values = flat | {"corrections": [[low, correction], [100, correction]]}
        return recomputed(staff, suspension, make_certificate(standard, values, valid_from=today()))[
            certificate
        ]

    assert recomputed(staff, suspension, None)[certificate].finding == "unknown"
    assert "outside the standard's certificate" in finding(0, low=60).remarks
    assert finding(stated).finding == "within-u"
    with pytest.raises(PermissionDenied):
        services.let_stand(staff.technician, suspension, "Within U")
    services.let_stand(staff.quality, suspension, "Within U")
    assert finding(stated).decision == "stands"
    impact = finding(stated + Decimal("0.001"))
    assert (impact.finding, impact.decision, impact.largest_shift) == (
        "moves",
        "",
        -stated - Decimal("0.001"),
    )

    told = Notice.objects.filter(customer=certificate.customer, subject__startswith="About")
    assert not told.exists()
    decided = api(staff.quality).post(
        f"/api/v1/impacts/{impact.pk}/decide/", {"decision": "recall", "reason": "Off by 0.1"}
    )
    assert decided.json()["decided_by"] == staff.quality.pk
    assert "Off by 0.1" in told.get().body

    standards.lift_suspension(staff.quality, standard, days_ago(20), "False alarm")
    suspension.refresh_from_db()
    assert not Reach.of(suspension).certificates()


def test_a_withdrawn_source_stops_our_own_standard(staff):
    chain = make_chain(staff)
    assert unusable(chain.mercury, today()) == []
    certificates.withdraw(staff.signatory, chain.own, "Wrong thermometer")
    assert "has been withdrawn" in unusable(chain.mercury, today())[0]
