import json

from django.db import connection
from django.test.utils import CaptureQueriesContext

from tests.factories.core import PASSWORD, make_portal_user
from tests.factories.jobs import case, instrument_for, make_job, make_jobs
from tests.factories.standards import equipment_for


def test_a_client_takes_a_job_from_the_desk_to_approval(staff, api):
    record, technician = case("digital/against-mercury"), api(staff.technician)
    standard, bath, _readout = equipment_for(record)
    job = technician.post("/api/v1/jobs/", {"instrument": instrument_for().pk}).json()
    url = f"/api/v1/jobs/{job['id']}/"
    worksheet = technician.post(f"{url}start/", {"standards": [standard.pk], "baths": [bath.pk]}).json()
    bath_url = f"/api/v1/worksheets/{worksheet['id']}/"

    texts = {f"environment.{name}": value for name, value in record["environment"].items()}
    for point in record["points"]:
        for name in ("standard", "readings"):
            texts |= {
                f"as-found_{point['nominal']}__1.{name}.{turn}": text for turn, text in enumerate(point[name])
            }
    needed = [cell for cell in technician.get(f"{bath_url}cells/").json()["cells"] if cell["needed"]]
    cells = [{"job": cell["job"], "key": cell["key"], "text": texts[cell["key"]]} for cell in needed]
    [live] = technician.post(f"{bath_url}enter/", {"cells": cells}).json()["jobs"]
    expected = [
        point["reported"]["error"] for point in case("digital/against-mercury.expect")["expect"]["points"]
    ]
    assert [point["reported"]["error"] for point in live["result"]["points"]] == expected

    change = {"job": job["id"], "key": "as-found_0__1.readings.0", "text": "0.00"}
    unexplained = technician.post(f"{bath_url}enter/", {"cells": [change]})
    assert (unexplained.status_code, unexplained.json()["errors"][0]["field"]) == (400, "reason")
    assert (
        technician.post(
            f"{bath_url}enter/", {"cells": [change | {"was": "9"}], "reason": "Digits"}
        ).status_code
        == 409
    )
    as_number = json.dumps({"cells": [change], "reason": "Digits"}).replace('"0.00"', "0.00")
    assert technician.post(f"{bath_url}enter/", as_number, content_type="application/json").status_code == 200
    [correction] = technician.get(f"{bath_url}corrections/").json()["corrections"]
    assert (correction["old"], correction["new"]) == ("0", "0.00")

    assert technician.post(f"{url}submit/", {}).json()["status"] == "checking"
    assert technician.post(f"{url}check/", {}).status_code == 403
    assert api(staff.checker).post("/api/v1/jobs/check-many/", {"ids": [job["id"]]}).status_code == 200
    assert api(staff.signatory).post(f"{url}approve/", {"password": PASSWORD}).json()["status"] == "approved"
    assert technician.get(f"{url}result/").json()["record"]["points"][0]["readings"][0] == "0.00"


def test_a_job_is_changed_key_by_key(staff, api):
    client = api(staff.reception)
    terms = {
        "instruments": [instrument_for().pk],
        "points": ["2.50", 37],
        "asked": ["stability"],
        "decision_rule": "simple",
    }
    [key] = client.post("/api/v1/intakes/", terms).json()["jobs"]
    job = client.patch(f"/api/v1/jobs/{key}/", {"condition": "Dented"}).json()
    assert (job["condition"], job["points"], job["asked"]) == ("Dented", ["2.50", "37"], ["stability"])


def test_a_customer_sees_progress_and_nothing_else(staff, api, signed_in):
    failed = make_job(staff, "bimetallic", kind="subsequent", fail=True, status="approving")
    other = make_job(staff, status="received")
    user = make_portal_user(failed.customer)
    client = api(user)
    [shown] = client.get("/api/v1/jobs/").json()["results"]
    assert failed.verdict == "fail"
    assert shown["progress"] == "in-progress"
    assert not {"status", "verdict", "document", "worksheet", "return_reason", "runs"} & set(shown)
    for query in ("verdict=pass", "verdict=fail", "status=received"):
        assert client.get(f"/api/v1/jobs/?{query}").json()["results"] == [shown]
    assert client.get(f"/api/v1/jobs/{other.pk}/").status_code == 404
    own = (f"jobs/{failed.pk}/record/", f"worksheets/{failed.worksheet_id}/", "jobs/export/", "intakes/")
    for path in (*own, f"jobs/{failed.pk}/result/", f"worksheets/{failed.worksheet_id}/cells/"):
        assert client.get(f"/api/v1/{path}").status_code == 403, path
    for path in (*own, f"jobs/{failed.pk}/", f"jobs/{failed.pk}/budget/"):
        assert signed_in(user).get(f"/{path}").status_code == 403, path


def exchange(client, worksheet, **body):
    return client.post(
        f"/worksheets/{worksheet.pk}/exchange/", {"since": 0, "cells": []} | body, "application/json"
    )


def test_queries_do_not_grow_with_the_bath_and_every_job_gets_its_figures(staff, signed_in):
    client, counts = signed_in(staff.technician), []
    client.get("/")
    for size in (2, 12):
        jobs = make_jobs(
            staff, size, "liquid-in-glass", status="measuring", cells={"environment.humidity": ""}
        )
        worksheet = jobs[0].worksheet
        with CaptureQueriesContext(connection) as queries:
            for url in (
                worksheet.get_absolute_url(),
                jobs[0].intake.get_absolute_url(),
                "/jobs/",
                "/worksheets/",
                "/",
            ):
                assert client.get(url).status_code == 200
            answer = exchange(
                client, worksheet, cells=[{"name": "0/environment.humidity", "text": "50", "was": ""}]
            ).json()
        counts.append(len(queries))
    assert counts[1] <= counts[0]
    slots = answer["slots"]
    assert answer["pending"]
    while answer["pending"]:
        answer = exchange(client, worksheet, since=answer["revision"], pending=answer["pending"]).json()
        slots |= answer["slots"]
    assert all("Ready to submit" in slots[f"{job.pk}/summary"] for job in jobs)


def test_a_malformed_exchange_is_refused(staff, signed_in):
    worksheet, client = make_job(staff, status="measuring", blank=True).worksheet, signed_in(staff.technician)
    for body in (
        {"since": "x"},
        {"cells": [{"name": "remarks"}]},
        {"cells": [{"name": "1/remarks", "text": "\0", "was": ""}]},
    ):
        assert exchange(client, worksheet, **body).status_code == 400
    cell = {"name": "0/environment.humidity", "text": "50", "was": ""}
    assert exchange(signed_in(staff.quality), worksheet, cells=[cell]).status_code == 403
