"""Equipment that is valid for years either side of any test's dates, unless told otherwise."""

from datetime import date, timedelta
from decimal import Decimal
from itertools import count

from lims.audit.services import plain
from lims.standards.models import (
    Approval,
    Bath,
    BathSurvey,
    Capability,
    MeasurementStandard,
    Readout,
    ReadoutCertificate,
    Standard,
    StandardCertificate,
    ZeroMeasurement,
)

_numbers = count(1)
FROM, UNTIL = date(2000, 1, 1), date.today() + timedelta(days=3650)  # noqa: DTZ011
MERCURY = {
    "type": "mercury",
    "corrections": [["-30", "-0.08"], ["0", "0.02"], ["50", "0.06"], ["300", "0.02"]],
}
# Range, U and permitted change of each type.
TYPICAL = {
    "mercury": (-60, 300, "0.04", "0.07"),
    "mercury-based": (-60, 300, "0.04", "0.07"),
    "sprt": (-189, 660, "0.004", "0.008"),
    "prt": (-50, 300, "0.02", "0.02"),
    "type-s": (300, 1100, "0.4", "0.5"),
    "type-t": (-200, 100, "0.1", "0.1"),
}


def _document(prefix, values):
    return {
        "number": f"{prefix}-{next(_numbers)}",
        "issuer": "Sample institute",
        "valid_from": FROM,
        "valid_until": UNTIL,
    } | values


def _dates(values):
    return {name: values.pop(name) for name in ("valid_from", "valid_until") if name in values}


def _saved(model, /, **values):
    saved = model.objects.create(**values)
    saved.refresh_from_db()
    return saved


def make_certificate(standard, values, **fields):
    values = plain({"U": TYPICAL[standard.type][2], "k": 2} | values)
    return _saved(StandardCertificate, standard=standard, values=values, **_document("CERT", fields))


def make_standard(part=MERCURY, **fields):
    """A standard with one certificate, from a record's `standard`. Takes valid_from and valid_until too."""
    values, dates = dict(part), _dates(fields)
    kind = values.pop("type")
    low, high, _U, drift = TYPICAL[kind]
    low, high = values.pop("range", (low, high))
    measured = values.pop("measured_zero", None)
    if kind == "sprt" and values.pop("own_r_tpw", True):
        measured = values["r_tpw"]
    defaults = {
        "code": values.pop("id", f"STD-{next(_numbers)}"),
        "name": "Sample standard",
        "type": kind,
        "grade": values.pop("class", 1),
        "range_min": low,
        "range_max": high,
        "drift_limit": values.pop("drift", drift),
        "self_heating": values.pop("self_heating", "0.002" if kind == "sprt" else None),
        "mpe": values.pop("mpe", None),
        "division": values.pop("division", None),
    }
    if not kind.startswith("mercury") and "readout" not in fields:
        fields["readout"] = make_readout()
    standard = _saved(Standard, **defaults | fields)
    certificate = make_certificate(standard, values, **dates)
    if measured is not None:
        ZeroMeasurement.objects.create(standard=standard, measured_on=certificate.valid_from, value=measured)
    return standard


def make_bath(uniformity="0.01", horizontal="0.005", fluctuation="0.01", **fields):
    """One bath that reaches every temperature, and meets every procedure's limits."""
    dates = _dates(fields)
    defaults = {
        "code": f"BATH-{next(_numbers)}",
        "name": "Sample bath",
        "kind": "oil",
        "range_min": -80,
        "range_max": 1100,
    }
    bath = _saved(Bath, **defaults | fields)
    figures = {"uniformity": uniformity, "horizontal": horizontal, "fluctuation": fluctuation}
    BathSurvey.objects.create(bath=bath, **figures, **_document("SURVEY", dates))
    return bath


def make_readout(**fields):
    dates = _dates(fields)
    defaults = {"code": f"READ-{next(_numbers)}", "name": "Sample readout"}
    defaults |= {"resistance_resolution": "0.00001", "resistance_ppm": "5"}
    defaults |= {"voltage_resolution": "0.1", "voltage_ppm": "50", "voltage_error": "0.4"}
    readout = _saved(Readout, **defaults | fields)
    ReadoutCertificate.objects.create(readout=readout, **_document("CERT", dates))
    return readout


def make_measurement_standard(standard, cmc=(), procedure="", **fields):
    """`cmc` is rows of (from, to, U)."""
    dates = _dates(fields)
    defaults = {"code": f"MS-{next(_numbers)}", "name": "Sample measurement standard"}
    defaults |= {"range_min": standard.range_min, "range_max": standard.range_max}
    group = _saved(MeasurementStandard, **defaults | fields)
    group.standards.add(standard)
    Approval.objects.create(measurement_standard=group, **_document("APPROVAL", dates))
    for low, high, least in cmc:
        Capability.objects.create(
            measurement_standard=group,
            procedure=procedure,
            range_min=low,
            range_max=high,
            uncertainty=Decimal(least),
        )
    return group


def equipment_for(record):
    """The standard, bath and readout (None for mercury) that a case file's record needs."""
    standard = make_standard(record["standard"])
    return standard, make_bath(), standard.readout
