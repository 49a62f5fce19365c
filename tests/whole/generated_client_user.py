"""A program that knows the laboratory only through the generated client. Prints its certificate's number."""

import inspect
import io
import os
import pkgutil
import time
from importlib import import_module
from pathlib import Path

import triplepoint_client
from triplepoint_client import AuthenticatedClient, models
from triplepoint_client.types import File

OPERATIONS = {}
for found in pkgutil.walk_packages(triplepoint_client.__path__, "triplepoint_client."):
    if hasattr(module := import_module(found.name), "sync_detailed"):
        OPERATIONS[found.name.rpartition(".")[2]] = module.sync_detailed
CLIENTS = {
    name: AuthenticatedClient(os.environ["SITE"], os.environ[name], "Token", raise_on_unexpected_status=True)
    for name in ("TECHNICIAN", "CHECKER", "SIGNATORY", "QUALITY", "ADMIN", "CUSTOMER_A")
}
# Point in °C: the standard's four readings, then the thermometer's.
READINGS = {
    "0": ("-0.03 -0.02 -0.02 -0.03", "0.0 0.0 0.1 0.0"),
    "25": ("25.02 25.03 25.03 25.02", "25.2 25.2 25.3 25.2"),
    "50": ("49.95 49.96 49.96 49.95", "50.3 50.3 50.4 50.3"),
}


def call(person, operation, *path, **arguments):
    answer = OPERATIONS[operation](*path, client=CLIENTS[person], **arguments)
    assert answer.status_code < 300, (operation, answer.content)
    return answer.parsed


def find(table, code):
    return call("TECHNICIAN", f"{table}_list", q=code).results[0].id


def read_every_list():
    """A customer's answers lack keys that staff get."""
    read = 0
    for name, operation in OPERATIONS.items():
        if name.endswith("_list") and "id" not in inspect.signature(operation).parameters:
            for person in ("ADMIN", "CUSTOMER_A"):
                read += bool(getattr(operation(client=CLIENTS[person]).parsed, "results", None))
    assert read > 50, read
    for job in call("TECHNICIAN", "jobs_list", status=models.JobsListStatus.ISSUED, limit=30).results:
        answer = call("TECHNICIAN", "jobs_result_retrieve", job.id)
        assert str(answer.record.procedure) == answer.result.procedure == job.procedure
    assert call("TECHNICIAN", "customers_export_retrieve").payload.read(2) == b"PK"


def measure():
    body = models.CustomersCustomerInputRequest(name="Sample generated customer", address="1 Sample Street")
    customer = call("TECHNICIAN", "customers_create", body=body)
    body = models.EquipmentInstrumentInputRequest(
        customer=customer.id,
        procedure="digital",
        model="DT-50",
        serial="00123",
        range_min="0",
        range_max="50",
        division="0.1",
    )
    instrument = call("TECHNICIAN", "instruments_create", body=body)
    job = call("TECHNICIAN", "jobs_create", body=models.JobsJobInputRequest(instrument=instrument.id))
    assert isinstance(call("TECHNICIAN", "jobs_result_retrieve", job.id).result, models.Empty)
    body = models.JobsStartChangeInputRequest(
        standards=[find("standards", "HG-01")], baths=[find("baths", "B-01"), find("baths", "B-02")]
    )
    worksheet = call("TECHNICIAN", "jobs_start", job.id, body=body)

    cell = models.TypedRequest
    cells = [cell(key="environment.temperature", text="22.5"), cell(key="environment.humidity", text="48")]
    for point, (standard, own) in READINGS.items():
        run = f"as-found_{point}__1"
        cells += [cell(key=f"{run}.standard.{n}", text=text) for n, text in enumerate(standard.split())]
        cells += [
            cell(job=job.id, key=f"{run}.readings.{n}", text=text) for n, text in enumerate(own.split())
        ]
    (answer,) = call(
        "TECHNICIAN", "worksheets_enter_create", worksheet.id, body=models.EntryRequest(cells)
    ).jobs
    # The errors of the acceptance case that has these readings and this standard.
    assert [point.reported["error"] for point in answer.result.points] == ["0.0", "0.2", "0.3"]
    assert isinstance(answer.record, models.DigitalRecord)
    assert call("TECHNICIAN", "jobs_record_retrieve", job.id).points[1].readings == READINGS["25"][1].split()
    return job


def issue(job):
    call("TECHNICIAN", "jobs_submit", job.id)
    call("CHECKER", "jobs_check", job.id)
    body = models.JobsApprovalChangeInputRequest(password=os.environ["PASSWORD"])
    call("SIGNATORY", "jobs_approve", job.id, body=body)
    valid = models.CertificatesListStatus.VALID
    for _ in range(480):
        if issued := call("SIGNATORY", "certificates_list", instrument=job.instrument, status=valid).results:
            return issued[0]
        time.sleep(0.25)
    raise SystemExit("The certificate was not issued.")


read_every_list()
certificate = issue(measure())
pdf = call("SIGNATORY", "certificates_pdf_retrieve", certificate.id).payload.read()
upload = models.CertificatesCheckInputRequest(File(io.BytesIO(pdf), "certificate.pdf", "application/pdf"))
assert call("SIGNATORY", "check_file", body=upload).number == certificate.number
Path("certificate.pdf").write_bytes(pdf)
print(certificate.number)
