"""A laboratory's own procedure, from its draft to its certificates."""

import json
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import DatabaseError, transaction
from django.http import QueryDict

from instruments import evaluate
from instruments.declared.files import EXAMPLES, example
from lims.certificates import documents
from lims.certificates.dcc.writing import write_dcc
from lims.certificates.models import Certificate
from lims.certificates.recomputing import recompute
from lims.core.errors import FAULTS, Refused, Stale
from lims.core.procedures import in_use
from lims.declarations import services
from lims.declarations.editor import Editor
from lims.declarations.models import OwnProcedure
from lims.jobs import services as jobs
from lims.jobs.document_warnings import document_warnings
from lims.jobs.samples import advance
from lims.jobs.state import WorksheetState
from lims.operations import integrity
from tests.factories.core import make_customer, make_portal_user
from tests.factories.declarations import declaration, make_own_procedure, make_sprt, own_instrument
from tests.factories.jobs import make_job
from tests.support.pdf import pdf_text, squeezed
from tests.support.validators import schematron_complaints

WRONG_SIGN = {"unit": "°C", "error": "t - x"}


def inputs_of(data):
    """What the editor's page sends."""
    values = Editor.of(data).values
    return {name: "on" if value is True else value for name, value in values.items() if value is not False}


def job_under(staff, procedure, **options):
    return make_job(staff, instrument=own_instrument(procedure), standard=make_sprt(), **options)


def test_nobody_who_wrote_a_draft_approves_it(staff):
    procedure = services.declare(staff.quality, declaration())
    services.revise(staff.admin, procedure, declaration(designation="WI-2"))
    for author in (staff.quality, staff.admin):
        with pytest.raises(Refused, match="someone else"):
            services.approve(author, procedure)
    assert procedure.key not in in_use()

    seen = OwnProcedure.objects.get()
    services.revise(staff.admin, procedure, declaration(designation="WI-3"))
    with pytest.raises(Stale):
        services.approve(staff.signatory, seen)
    services.approve(staff.signatory, procedure)
    assert in_use()[procedure.key].designation == "WI-3"
    with pytest.raises(DatabaseError), transaction.atomic():
        procedure.versions.update(declaration={})


def test_a_draft_that_fails_its_trial_is_kept_but_not_approved(staff, signed_in):
    procedure = services.declare(staff.quality, declaration(reading=WRONG_SIGN))
    with pytest.raises(Refused, match="sign is reversed"):
        services.approve(staff.signatory, procedure)
    assert "Cannot be approved" in signed_in(staff.signatory).get(procedure.get_absolute_url()).text


def test_a_new_version_cannot_read_old_numbers_in_another_unit(staff):
    procedure = make_own_procedure(staff)
    observations = example("dry-block").to_dict()["observations"]
    observations[0]["unit"] = "mK"
    services.revise(staff.quality, procedure, declaration(observations=observations))
    with pytest.raises(Refused, match="another unit"):
        services.approve(staff.signatory, procedure)
    services.set_draft_aside(staff.quality, procedure, "A slip")
    assert procedure.declaration == procedure.in_force.declaration


def test_a_job_keeps_its_version_is_told_and_may_move_on(staff, undrawn):
    procedure = make_own_procedure(staff)
    kept, moved = (job_under(staff, procedure, status="measuring") for _ in range(2))
    services.revise(staff.quality, procedure, declaration(coverage="k=2", designation="WI-2"))
    services.approve(staff.signatory, procedure)
    services.adopt(staff.technician, moved.worksheet, "The first had the wrong k")
    later = job_under(staff, procedure, status="measuring")

    found = []
    for job in (kept, moved, later):
        job.refresh_from_db()
        advance(vars(staff), [job], "issued")
        is_told = "superseded-method" in dict(document_warnings(job.dossier))
        k = job.dossier["results"]["en"]["points"][0]["reported"]["k"]
        found.append((job.dossier["procedure"]["designation"], k, is_told))
    assert found == [("EXAMPLE-2", "1.81", True), ("WI-2", "2", False), ("WI-2", "2", False)]
    assert all(recompute(each).agrees for each in Certificate.objects.all())


def test_a_slip_is_questioned_and_a_retired_procedure_takes_no_work(staff):
    procedure = make_own_procedure(staff)
    job = job_under(staff, procedure, status="measuring", cells={"observations.axial": "25"})
    with pytest.raises(Refused, match="not plausible"):
        jobs.submit(staff.technician, [job])
    assert [run.bath for run in WorksheetState.of(job).equipment.runs.values()] == [None] * 3
    instrument = own_instrument(procedure)
    OwnProcedure.objects.update(retired=True)
    with pytest.raises(FAULTS, match="retired"):
        jobs.receive(staff.technician, instruments=[instrument])


def test_it_goes_to_another_laboratory_as_a_draft(staff, api):
    procedure, client = make_own_procedure(staff, "transmitter"), api(staff.quality)
    exported = client.get(f"/api/v1/own-procedures/{procedure.pk}/json/").getvalue()
    assert json.loads(exported)["version"] == 1

    def imported(content):
        return client.post(
            "/api/v1/own-procedures/import/",
            {"file": SimpleUploadedFile("a.json", content)},
            format="multipart",
        )

    copy = imported(exported).json()
    assert (copy["in_force"], copy["declaration"]) == (None, example("transmitter").to_dict())
    assert imported(b"\xef\xbb\xbf" + exported).status_code < 300
    for faulty in (b"", b"[]", b"\xff\x00", exported[:-9], exported.replace(b'"format": 1', b'"format": 2')):
        assert imported(faulty).status_code == 400
    assert api(staff.technician).post("/api/v1/own-procedures/", {"example": "dry-block"}).status_code == 403


def test_its_instruments_take_its_fields_through_the_api(staff, api):
    key, client = make_own_procedure(staff, "transmitter").key, api(staff.technician)
    body = {"customer": make_customer().pk, "procedure": key, "range_min": 0, "range_max": 200}
    body[f"{key}_I_low"] = "4"
    assert f"{key}_I_high" in client.post("/api/v1/instruments/", body, format="json").text
    flat = client.post("/api/v1/instruments/", body | {f"{key}_I_high": "4"}, format="json")
    assert "do not hold for this instrument" in flat.text
    added = client.post("/api/v1/instruments/", body | {f"{key}_I_high": "20.0"}, format="json").json()
    changed = client.patch(f"/api/v1/instruments/{added['id']}/", {"model": "T"}, format="json").json()
    assert changed["details"] == {"fields": {"I_low": "4", "I_high": "20.0"}}
    assert len(client.get(f"/api/v1/instruments/?procedure={key}").json()["results"]) == 1


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_editor_gives_back_what_it_was_given(name):
    data = QueryDict(mutable=True)
    for key, value in inputs_of(example(name).to_dict()).items():
        data.setlist(key, value if isinstance(value, list) else [value])
    assert Editor.sent(data).declaration().model_dump() == example(name).model_dump()


def test_a_fault_stands_at_its_input_and_nothing_typed_is_lost(staff, signed_in):
    typed = inputs_of(example("dry-block").to_dict()) | {
        "budget.7.label.en": "Stem",
        "budget.7.size": "stem2",
    }
    page = signed_in(staff.quality).post("/own-procedures/add/", typed | {"budget.7.kind": "standard"})
    assert page.context["form"].fault.where == "budget.7.size"
    assert "“stem2” is not known here" in page.text
    assert 'value="Stem"' in page.text
    assert not OwnProcedure.objects.exists()


def test_a_laboratorys_text_stays_text_from_the_trial_to_the_portal(staff, signed_in, api):
    odd = '<img src="x"> {{ 7 }} 100%(unit)s'
    words = {"en": odd, "zh": "自编"}
    term = {"label": words, "size": "0.2"}
    item = {"label": words, "unit": "<b>", "formula": "spread * 2", "step": "0.1", "limit": "1"}
    changes = dict.fromkeys(("title", "method", "note"), words) | {"items": [item], "budget": [term]}
    procedure = make_own_procedure(staff, **changes, checklist=[words], reminders=[words])
    job = job_under(staff, procedure, decision_rule="simple")
    certificate = Certificate.objects.get()

    for pdf in (certificate.pdf.read(), documents.raw_record(certificate.snapshot)):
        assert squeezed(odd) in squeezed(pdf_text(pdf))
    assert schematron_complaints(write_dcc(certificate.snapshot)) == []
    paths = [
        each.get_absolute_url()
        for each in (procedure, procedure.in_force, job, job.worksheet, job.instrument)
    ]
    for path in (*paths, f"{paths[0]}edit/", f"{paths[2]}budget/", "/jobs/", "/instruments/add/"):
        page = signed_in(staff.admin).get(path).text
        assert '<img src="x"' not in page
        assert "&lt;img" in page, path
    customer = api(make_portal_user(job.customer))
    assert customer.get(f"/api/v1/certificates/{certificate.pk}/pdf/").status_code == 200
    assert customer.get("/api/v1/own-procedures/").status_code == 403
    assert list(integrity.faults()) == []


def test_its_record_needs_no_database(staff, django_assert_num_queries):
    job = job_under(staff, make_own_procedure(staff), status="checking")
    record = json.loads(json.dumps(job.dossier["record"]))
    with django_assert_num_queries(0):
        assert evaluate(record).points[0].reported["U"] == str(Decimal("0.3"))
