"""Honest records of every procedure, and typing slips in them. Nothing here knows how slips are found.

`python -m tests.support.slips SEED RECORDS` prints the rates that docs/suspect-values.md gives.
"""

import random
import sys
from collections import Counter
from decimal import Decimal

from instruments import evaluate
from instruments.cells import put
from instruments.declared.files import EXAMPLES, example
from instruments.declared.procedure import Declared
from instruments.procedures import PROCEDURES
from instruments.record import Point, Setup
from instruments.samples import sample_setup
from instruments.standards import read_standard
from uncertainty.errors import InputError

EVERY_PROCEDURE = PROCEDURES | {f"own-{name}": Declared(f"own-{name}", example(name)) for name in EXAMPLES}
# Beside each procedure's own sample. A `true_mpe` governs the errors of an instrument that states none.
INSTRUMENTS = {
    "digital": [
        {"range": [-50, 200], "division": "0.1", "mpe": "0.3", "mpe_per_degree": "0.005"},
        {"range": [0, 100], "division": "0.01", "mpe": "0.1"},
        {"range": [0, 300], "division": "1", "mpe": "2"},
        {"range": [0, 50], "division": "0.1", "true_mpe": "0.5"},
        {"range": [-4, 212], "division": "0.1", "mpe": "0.9", "unit": "°F"},
        {"range": [253, 373], "division": "0.1", "mpe": "0.5", "unit": "K"},
        {"range": [0, 100], "division": "0.1", "mpe": "0.5", "channels": ["A", "B"]},
        {"range": [300, 1100], "division": "1", "mpe_percent": "0.5"},
    ],
    "bimetallic": [
        {"range": [0, 100], "division": "2", "class": "1.5"},
        {"range": [0, 50], "division": "1", "class": "2.0"},
        {"range": [-40, 80], "division": "2", "class": "1.5"},
        {"range": [0, 150], "division": "2", "class": "1.0"},
        {"range": [0, 200], "division": "5", "class": "2.5"},
        {"range": [32, 212], "division": "2", "class": "1.5", "unit": "°F"},
    ],
    "precision-mercury": [
        {"range": [30, 36], "division": "0.02"},
        {"range": [90, 100], "division": "0.05", "auxiliary_zero": True},
    ],
    "liquid-in-glass": [
        {"range": [0, 50], "division": "0.1", "mpe": "0.2"},
        {"range": [-30, 50], "division": "0.5", "mpe": "0.5"},
        {"range": [0, 300], "division": "2", "mpe": "3"},
        {"range": [0, 100], "division": "0.2", "true_mpe": "0.3"},
        {"range": [32, 212], "division": "2", "mpe": "2", "unit": "°F"},
    ],
    "industrial-rtd": [
        {"range": [-50, 200], "sensor": "Pt100", "tolerance_class": "A", "wires": 4},
        {"range": [0, 150], "sensor": "Pt1000", "tolerance_class": "AA", "wires": 3, "element": "film"},
        {"range": [-50, 150], "sensor": "Cu50", "wires": 3},
        {"range": [0, 300], "sensor": "Pt100", "true_mpe": "0.5"},
    ],
    "base-metal-thermocouple": [
        {"range": [0, 1000], "sensor": "K", "tolerance_class": "1"},
        {"range": [0, 1200], "sensor": "N", "tolerance_class": "2"},
        {"range": [0, 800], "sensor": "E", "tolerance_class": "2"},
        {"range": [0, 750], "sensor": "J", "true_mpe": "3"},
        {"range": [-40, 200], "sensor": "T", "tolerance_class": "1"},
    ],
    "own-transmitter": [
        {"range": [-50, 150], "mpe": "1", "fields": {"I_low": 4, "I_high": 20}},
        {"range": [0, 300], "true_mpe": "0.6", "fields": {"I_low": 4, "I_high": 20}},
    ],
    "own-dry-block": [
        {"range": [-20, 140], "division": "0.01", "mpe": "0.3"},
        {"range": [50, 400], "division": "0.1", "true_mpe": "1"},
    ],
    "standard-mercury": [{"range": [-30, 20], "division": "0.1"}, {"range": [200, 250], "division": "0.1"}],
}
NUMBER_PAD = ["789", "456", "123", "0"]


def honest_record(key, rng):
    """A third of the instruments are steadily 2.5 times out of tolerance. Errors lie on a line or a bow."""
    procedure = EVERY_PROCEDURE[key]
    instrument = dict(rng.choice([procedure.sample_instrument, *INSTRUMENTS.get(key, ())]))
    true_mpe = instrument.pop("true_mpe", None)
    head = procedure.record_head | {"kind": "calibration", "instrument": instrument}
    if "initial" in procedure.kinds and not true_mpe:
        head["kind"] = rng.choice(["calibration", "subsequent", "subsequent", "initial"])
    request = procedure.read(head)
    unit, division = request.instrument.temperature_unit, procedure.division(request)
    low, high = map(float, request.instrument.range)
    in_furnace = unit.to_celsius(request.instrument.range[1]) > 500
    setup = sample_setup(
        "type-s" if in_furnace else rng.choice([t for t in procedure.standard_types if t != "type-s"])
    )
    standard, step = read_standard(setup["standard"]), procedure.step(request)
    is_display = step == division
    spread = procedure.scatter if procedure.readout_unit else 0.6 if is_display else 0.1
    scatter = float(division) * float(spread) * rng.choice([1, rng.random()])
    ends = [rng.uniform(-0.8, 0.8), rng.uniform(-0.8, 0.8)]
    if rng.random() < 1 / 3:
        worst = rng.choice([-2.5, 2.5])
        ends = rng.sample([worst, worst * rng.random()], 2)
    bow, hysteresis = rng.choice([0, rng.uniform(-0.4, 0.4)]), rng.uniform(0, 0.6)

    def series(nominal, stroke=None):
        mpe = float(request.limit_at(nominal) or true_mpe or division * Decimal("1.5"))
        share = min(max((float(nominal) - low) / (high - low), 0), 1)
        error = ends[0] + (ends[1] - ends[0]) * share + 4 * bow * share * (1 - share)
        error = mpe * (error + hysteresis * (stroke == "down") + rng.gauss(0, 0.1))
        offset, change = procedure.bath_tolerances(request, Point(nominal=nominal), Setup(**setup))
        count, drift = procedure.reading_count(request), rng.uniform(-0.8, 0.8) * float(change or "0.03")
        start = float(unit.to_celsius(nominal)) + rng.uniform(-0.8, 0.8) * float(offset or "0.15")
        if not standard.covers(Decimal(start)):
            start = float(unit.to_celsius(nominal))
        read = {"standard": [], "divisions" if procedure.reads_divisions else "readings": []}
        for turn in range(max(count, procedure.least_standard_readings)):
            bath = Decimal(start + drift * (turn / count - 0.5))
            eye = Decimal(rng.gauss(0, 0.005) if standard.unit == "°C" else 0)
            read["standard"].append(f"{standard.reading(bath) + eye:.{standard.places}f}")
            shown = unit.from_celsius(bath) + Decimal(error + rng.gauss(0, scatter))
            if signal := procedure.signal(request, nominal):
                read["readings"].append(f"{signal.reading(shown).quantize(signal.digit):f}")
            elif procedure.reads_divisions:
                read["divisions"].append(f"{(shown - nominal) / division:.1f}")
            else:
                read["readings"].append(f"{round(shown / step) * step.normalize():f}")
        return read

    points = []
    for run in procedure.plan(request, procedure.propose_points(request)):
        for channel in instrument.get("channels", [None]):
            point = {"id": f"{len(points)}", "nominal": run.nominal, "phase": run.phase}
            point |= {
                name: value for name, value in {"stroke": run.stroke, "channel": channel}.items() if value
            }
            points.append(point | series(run.nominal, run.stroke))
            if procedure.reads_zero_after(request, run, []):
                points[-1]["zero"] = series(unit.ice_point)
    room = {"temperature": f"{rng.uniform(16, 30):.1f}", "humidity": rng.randint(20, 80)}
    for cell in (cell for section in procedure.sections(request) for cell in section.cells):
        if procedure.is_declared:
            put(head, cell.path, cell.example)
    return head | setup | {"environment": room, "appearance": True, "points": points}


def _next_keys(digit):
    row = next(index for index, keys in enumerate(NUMBER_PAD) if digit in keys)
    column = NUMBER_PAD[row].index(digit)
    around = [(row + down, column + across) for down, across in ((0, 1), (0, -1), (1, 0), (-1, 0))]
    on_the_pad = {NUMBER_PAD[r][c] for r, c in around if 0 <= r < 4 and 0 <= c < len(NUMBER_PAD[r])}
    top = "1234567890"
    return sorted(on_the_pad | set(top[max(top.index(digit) - 1, 0) : top.index(digit) + 2]) - {digit})


def mistyped(text, other_rows, rng):
    """The kind of slip, and what it makes of the text."""
    digits = [at for at, character in enumerate(text) if character.isdigit()]
    at = rng.choice(digits)
    after = digits[min(digits.index(at) + 1, len(digits) - 1)]
    swapped = list(text)
    swapped[at], swapped[after] = text[after], text[at]
    slips = {
        "point left out": text.replace(".", ""),
        "point misplaced": f"{Decimal(text).scaleb(rng.choice([-1, 1])):f}",
        "sign": text[1:] if text.startswith("-") else f"-{text}",
        "digits swapped": "".join(swapped),
        "digit dropped": text[:at] + text[at + 1 :] if len(digits) > 1 else text,
        "digit doubled": text[:at] + text[at] + text[at:],
        "next key": text[:at] + rng.choice(_next_keys(text[at])) + text[at + 1 :],
        "another row": rng.choice(other_rows),
    }
    return rng.choice(list(slips.items()))


def try_slip(record, honest, rng, tally):
    """Make one slip. It counts if it moves an error by more than both U and half a division."""
    points = record["points"]
    index = rng.randrange(len(points))
    in_zero = "zero" in points[index] and rng.random() < 0.5
    part = points[index]["zero"] if in_zero else points[index]
    key = rng.choice([name for name in ("standard", "readings", "divisions") if name in part])
    at = rng.randrange(len(part[key]))
    was = part[key][at]
    kind, text = mistyped(was, [point[key][at] for point in points if point is not part], rng)
    if Decimal(text) == Decimal(was):
        return
    part[key][at] = text
    try:
        result = evaluate(record, with_budget=False)
    except InputError:
        result = None  # refused, which is no escape
    finally:
        part[key][at] = was
    if result:
        before, after = honest.points[index], result.points[index]
        moved = abs(after.zero - before.zero if in_zero else after.error - before.error)
        if moved <= max(
            before.uncertainty.U, EVERY_PROCEDURE[record["procedure"]].division(honest.record) / 2
        ):
            return
    tally["slips"] += 1
    if result and not result.suspect_values:
        tally["escapes"] += 1
        tally[f"escaped: {kind}"] += 1
    elif result:
        culprit = ("points", index, *["zero"] * in_zero, key, at)
        tally["not alone"] += [path for each in result.suspect_values for path in each.paths] != [culprit]


def measure(key, seed, records, slips_in_each, records_with_slips=None):
    rng, tally = random.Random(f"{key} {seed}"), Counter()
    for number in range(records):
        record = honest_record(key, rng)
        has_slips = number < (records_with_slips or records)
        honest = evaluate(record, with_budget=has_slips)
        tally["records"] += 1
        tally["questioned"] += bool(honest.suspect_values)
        for _slip in range(slips_in_each if has_slips and not honest.suspect_values else 0):
            try_slip(record, honest, rng, tally)
    return tally


if __name__ == "__main__":
    for name in EVERY_PROCEDURE:
        found = measure(name, sys.argv[1], int(sys.argv[2]), 4)
        shares = {"questioned": "records", "escapes": "slips", "not alone": "slips"}
        rates = (
            f"{what} {found[what]}/{found[of]} = {found[what] / found[of]:.2%}" for what, of in shares.items()
        )
        print(name, *rates, {kind: count for kind, count in found.items() if ":" in kind}, sep="; ")
