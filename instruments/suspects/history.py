"""What only a laboratory knows: the instrument's last certificate, and its neighbours in the bath."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from decimal import Decimal
from math import hypot
from statistics import fmean

from instruments.numerics import interpolate, mean
from instruments.record import EarlierError, Neighbour, Record
from instruments.reporting import shown
from instruments.result import Suspect
from instruments.suspects.line import SMOOTH, Forecast, Line, believed_errors, lines
from instruments.suspects.series import Series
from uncertainty.errors import InputError
from uncertainty.language import gettext_noop as N_
from uncertainty.rounding import last_digit

JUMP = 1  # tolerances, beyond what the uncertainty and the reading explain
USUAL_DRIFT = 0.2  # tolerances, as a standard deviation
# In standard deviations: how far off both rows must be, and how near each must be to the other's place.
MISPLACED, AT_HOME = 3, 2


def _earlier(errors: Sequence[EarlierError], row: Series) -> tuple[float, float] | None:
    """The error that a certificate gave at this point or around it, and its U."""
    point = row.place.point
    own = [each for each in errors if each.channel == point.channel]
    own = [each for each in own if (each.nominal, each.stroke) == (point.nominal, point.stroke)] or own
    by_point: dict[Decimal, list[Decimal]] = {}
    for each in own:
        by_point.setdefault(each.nominal, []).append(each.error)
    if not own or not min(by_point) <= point.nominal <= max(by_point):
        return None
    curve = sorted((nominal, mean(found)) for nominal, found in by_point.items())
    between = 0 if point.nominal in by_point else row.tolerance / 2
    return float(interpolate(curve, point.nominal)), float(max(each.U or 0 for each in own)) + between


def _is_as_found(row: Series) -> bool:
    return row.scale.is_indication and not row.place.is_zero and row.place.point.phase == "as-found"


def jumps(record: Record, rows: list[Series]) -> Iterator[Suspect]:
    last = record.last_certificate
    is_adjusted = record.adjustment or any(point.phase == "as-left" for point in record.points)
    if last is None or last.adjusted_since or is_adjusted:
        return
    for row in filter(_is_as_found, rows):
        if (error := row.error) is None or not (earlier := _earlier(last.errors, row)):
            continue
        was, stated = earlier
        if abs(error - was) > JUMP * row.tolerance + hypot(stated, 4 * row.scatter):
            text = N_(
                "%(run)s: %(name)s %(value)s gives an error of %(error)s %(unit)s, after %(before)s %(unit)s "
                "in certificate %(number)s."
            )
            digit = last_digit(row.scale.division) / 10
            sizes = {"error": error, "before": was}
            words = {name: Decimal(shown(Decimal(size), digit)) for name, size in sizes.items()}
            expected = row.bath + was - (row.stem or 0)
            yield row.blame(
                "jump",
                text,
                list(row.temperatures),
                expected,
                row.tolerance / 3,
                unit=record.instrument.unit,
                number=last.number,
                **words,
            )


def exchanged(record: Record, rows: list[Series]) -> Iterator[Suspect]:
    """Runs at which this instrument reads what its neighbour should, and the neighbour what it should."""
    text = N_("%(run)s: %(name)s %(value)s looks exchanged with that of its neighbour %(other)s.")
    for neighbour in record.neighbours:
        for group in lines([row for row in rows if row.scale.is_indication and not row.place.is_zero]):
            for row in _by_certificates(record, neighbour, group) or _by_lines(neighbour, group):
                yield row.blame("exchanged", text, list(row.temperatures), 0, 0, other=neighbour.name)


def _errors_of(neighbour: Neighbour, rows: list[Series]) -> dict[int, float]:
    """Its stem correction is taken to be like this instrument's."""
    errors = {}
    for at, row in enumerate(rows):
        typed = neighbour.readings.get(row.place.point.id or "")
        if typed and row.actual is not None:
            with suppress(InputError):  # a slip of the neighbour's is its own affair
                reading = fmean(float(row.scale.temperature(each)) for each in typed)
                errors[at] = reading + (row.stem or 0) - row.bath
    return errors


def _fit(own: float, other: float, ours: Forecast, theirs: Forecast) -> float:
    """How much better two errors fit in each other's place; 0 unless they clearly do."""
    misplaced = min(ours.surprise(own), theirs.surprise(other))
    is_at_home = max(ours.surprise(other), theirs.surprise(own)) < min(AT_HOME, misplaced / 3)
    return misplaced if misplaced > MISPLACED and is_at_home else 0


def _by_certificates(record: Record, neighbour: Neighbour, rows: list[Series]) -> list[Series]:
    """This finds whole columns too, which lie on their own lines."""
    certificates = record.last_certificate, neighbour.last_certificate
    errors = [each.errors for each in certificates if each and not each.adjusted_since]
    if len(errors) < 2:
        return []
    found = []
    for at, other in _errors_of(neighbour, rows).items():
        row = rows[at]
        earlier = [each for certified in errors if (each := _earlier(certified, row))]
        if _is_as_found(row) and row.error is not None and len(earlier) == 2:
            usual = hypot(USUAL_DRIFT * row.tolerance, row.scatter)
            if _fit(row.error, other, *(Forecast(was, hypot(usual, U / 4)) for was, U in earlier)):
                found.append(row)
    return found


def _by_lines(neighbour: Neighbour, rows: list[Series]) -> list[Series]:
    own, other = believed_errors(rows), _errors_of(neighbour, rows)
    shared = own.keys() & other.keys()
    # An exchange turns the difference between the two round.
    differences = [own[at] - other[at] for at in shared]
    if len(shared) < 3 or min(differences) * max(differences) >= 0:
        return []
    ours, theirs = Line(rows, own, SMOOTH), Line(rows, other, SMOOTH)
    fits = {at: _fit(own[at], other[at], ours.forecast(at), theirs.forecast(at)) for at in shared}
    best = max(fits, key=fits.__getitem__)
    return [rows[best]] if fits[best] else []
