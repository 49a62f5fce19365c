"""An export imports again unchanged: into the same laboratory, and into an empty one."""

from datetime import date
from decimal import Decimal as D

import pytest
from django.db import transaction

from lims.audit.services import plain
from lims.customers.models import Customer
from lims.equipment.models import Instrument
from lims.standards.models import Standard, StandardCertificate
from tests.factories.core import make_customer, make_instrument
from tests.factories.imports import checked, counts, faults, imported
from tests.factories.jobs import SPRT, TYPICAL, instrument_for
from tests.factories.standards import make_readout, make_standard

KINDS = ("customers", "instruments", "standards")
BOOKKEEPING = {"id", "created_at", "updated_at", "version", "retired_on", "customer_id", "standard_id"}


def fill(readout):
    odd = make_customer(
        '=1+1, "华东"', phone="+86 10 5550", email="a@example.com", language="zh-hans", wants_recalls=True
    )
    make_customer("Total", retired=True)
    for procedure in TYPICAL:
        instrument_for(procedure, customer=odd, serial=procedure)
    details = {"thermocouple": "K", "mains_powered": True, "stability_limit": "0.20"}
    dates = {"last_calibrated": date(2024, 3, 1), "due_date": date(2024, 12, 31), "interval_months": 6}
    make_instrument(odd, serial="00123", division=D("0.10"), mpe_percent=D("0.5"), details=details, **dates)
    for serial in ("Jan-96", "1-96", "-5", "101、102", "", ""):
        make_instrument(odd, serial=serial, location="@bench", retired=serial == "-5")
    for serial in ("", "X"):
        make_instrument(odd, serial=serial, customer_number="N-1", model="Other")
    probes = [{"name": "T1", "serial": "PR-7731"}, {"name": "2", "serial": ""}]
    by_range = [["-20", "32", "1.8"], ["32", "100", "0.90"]]
    make_instrument(odd, serial="F", unit="°F", channels=probes, mpe=None, mpe_by_range=by_range)
    terms = {"mpe_per_degree": D("0.002"), "mpe_percent_of_reading": D("0.2"), "mpe_digits": D(2)}
    make_instrument(odd, serial="K", unit="K", range_min=D(250), range_max=D(400), mpe=D("0.15"), **terms)
    make_standard(code="001", serial="01-21")
    make_standard(SPRT, code="SPRT 1", readout=readout, tested_yearly=True)
    make_standard(
        {"type": "type-s", "fixed_points": {"Zn": "3.4470", "Al": "5.8600", "Cu": "10.5750"}},
        code="S",
        readout=None,
    )


def everything():
    orders = {Customer: "name", Instrument: "code", Standard: "code", StandardCertificate: "standard__code"}
    rows = [row for model, order in orders.items() for row in model.objects.order_by(order).values()]
    found = plain([{name: value for name, value in row.items() if name not in BOOKKEEPING} for row in rows])
    for row in found:
        if "k" in row.get("values", {}):
            row["values"]["k"] = str(row["values"]["k"])
    return found


@pytest.mark.parametrize("language", ["en", "zh-hans"])
@pytest.mark.parametrize("file_type", ["xlsx", "csv"])
def test_exports_import_again(staff, signed_in, language, file_type):
    user, readout = staff.technician, make_readout()
    user.language = language
    user.save()
    client = signed_in(user)
    with transaction.atomic():
        fill(readout)
        before = everything()
        exports = {
            kind: b"".join(client.get(f"/{kind}/export/?as={file_type}").streaming_content) for kind in KINDS
        }
        for kind, content in exports.items():
            source = checked(user, kind, content)
            assert faults(source) == []
            assert {numbers[:2] for numbers in counts(source).values()} == {(0, 0)}, source.preview["changes"]
        transaction.set_rollback(True)
    for kind, content in exports.items():
        imported(user, kind, content)
    assert everything() == before
