import json

import pytest
from django.core.exceptions import PermissionDenied
from django.core.files.uploadedfile import SimpleUploadedFile

from lims import cli
from lims.audit.models import Event
from lims.cli import import_table
from lims.customers.models import Customer
from lims.equipment.models import Instrument
from lims.imports import services
from lims.imports.blanks import listed_columns
from lims.imports.kinds import PLANS
from lims.imports.models import Import
from lims.tables import grid
from lims.tasks.services import run_pending
from tests.factories.core import make_customer, make_portal_user
from tests.factories.imports import checked

REGISTER = "customer;type;range;division;No.\nA;digital;0~100;1,250;007\n"


def test_a_client_uploads_answers_confirms_and_polls(staff, api):
    client = api(staff.reception)
    file = SimpleUploadedFile("台账.csv", REGISTER.encode("utf-16"))
    source = client.post("/api/v1/instruments/import/", {"file": file}, format="multipart").json()
    url = f"/api/v1/imports/{source['id']}/"
    (fault,) = source["preview"]["faults"]
    assert (source["status"], fault["row"], fault["column"], fault["question"]) == (
        "faulty",
        2,
        "D",
        "decimal",
    )
    assert client.post(url + "confirm/").status_code == 409

    source = client.patch(url, {"decimal": ",", "mapping": {"E": "serial"}}).json()
    assert source["status"] == "ready" and not Instrument.objects.exists()
    started = client.post(url + "confirm/", {"version": source["version"]})
    assert started.status_code == 202
    assert client.post(url + "confirm/").status_code == client.patch(url, {"decimal": "."}).status_code == 409
    run_pending()
    assert client.get(started["Location"]).json()["status"] == client.get(url).json()["status"] == "done"
    (instrument,) = client.get("/api/v1/instruments/").json()["results"]
    assert (instrument["serial"], instrument["division"]) == ("007", "1.250")
    assert client.get(url + "file/").content == REGISTER.encode("utf-16")
    assert Event.objects.get(action="imported").user == staff.reception


def test_a_long_file_is_checked_in_the_background(staff, signed_in, monkeypatch):
    monkeypatch.setattr(services, "CHECKED_AT_ONCE", 10)
    client = signed_in(staff.reception)
    page = client.post("/customers/import/", {"text": "name\tphone\nA\t1\n"}, follow=True)
    assert "<progress" in page.text and Import.objects.get().status == "unchecked"
    run_pending()
    assert "Customers: 1 added" in client.get(page.redirect_chain[-1][0]).text


def test_what_cannot_be_read_is_said_at_once(staff, api, monkeypatch):
    client = api(staff.reception)
    monkeypatch.setattr(grid, "MAX_BYTES", 2**20)
    for content, cause in [(b"a" * (2**20 + 1), "larger than 1 MB"), (b"PK\x03\x04 and no more", "damaged")]:
        answer = client.post(
            "/api/v1/customers/import/", {"file": SimpleUploadedFile("a.xlsx", content)}, format="multipart"
        )
        assert answer.status_code == 400 and cause in answer.text
    assert client.post("/api/v1/customers/import/", {}).status_code == 400
    assert not Import.objects.exists()


def test_each_kind_has_its_own_rule(staff, api):
    for user, kind in [
        (staff.checker, "customers"),
        (staff.reception, "standards"),
        (make_portal_user(make_customer()), "instruments"),
    ]:
        assert api(user).post(f"/api/v1/{kind}/import/", {"text": "name\nA"}).status_code == 403
    source = checked(staff.reception, "customers", "name\nA")
    assert api(staff.quality).post(f"/api/v1/imports/{source.pk}/confirm/").status_code == 409
    with pytest.raises(PermissionDenied):
        services.save(staff.quality, source)


@pytest.mark.parametrize("language", ["en", "zh-hans"])
@pytest.mark.parametrize("kind", ["customers", "instruments", "standards"])
def test_every_header_of_a_template_is_recognised(staff, api, kind, language):
    client = api(staff.technician)
    for file_type in ("xlsx", "csv"):
        answer = client.get(
            f"/api/v1/imports/template/?kind={kind}&as={file_type}", HTTP_ACCEPT_LANGUAGE=language
        )
        source = checked(staff.technician, kind, b"".join(answer.streaming_content))
        listed = listed_columns(PLANS[kind](staff.technician, source))
        assert [column["key"] for column in source.preview["columns"]] == [column.key for column in listed]


def test_the_command(staff, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(import_table, "open_laboratory", lambda: None)  # the test's own is open already
    (path := tmp_path / "register.csv").write_text(REGISTER)
    command = ["import", "instruments", str(path), "--user", "reception", "--column", "e=serial"]
    assert cli.main(command) == 2
    refusal = capsys.readouterr().err
    assert "Row 2, column D" in refusal and "--decimal" in refusal
    assert cli.main([*command, "--decimal", ",", "--dry-run", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["counts"][1]["added"] == 1 and not Customer.objects.exists()
    assert cli.main([*command, "--decimal", ",", "--user", "checker"]) == 2
    assert cli.main([*command, "--decimal", ",", "--type", "infrared"]) == 2
    assert cli.main([*command, "--decimal", ","]) == 0
    assert Instrument.objects.get().serial == "007"
