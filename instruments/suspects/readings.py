"""The instrument's readings against the bath, their own repeats, and the line through the other runs."""

from collections import defaultdict
from collections.abc import Iterator
from math import sqrt
from statistics import fmean, median

from instruments.record import Record
from instruments.result import Suspect
from instruments.suspects import baths
from instruments.suspects.likeness import looks_like
from instruments.suspects.line import SMOOTH, UNEVEN, Forecast, Line, believed_errors, lines
from instruments.suspects.repeats import further_from, strays
from instruments.suspects.series import Series
from uncertainty.language import gettext_noop as N_

# In tolerances. An instrument that is two or three times out of tolerance is bad, not mistyped.
FAR_FROM_THE_BATH, PAST_THE_RANGE = 8, 4
# In standard deviations: one honest reading in some twenty thousand goes further.
FAR_FROM_ITS_REPEATS, OFF_THE_LINE = 4.05, 3.9
NOISY = 1.35  # times the usual scatter
CHECK_READING = 2  # divisions
MOST_OFF_A_LINE = 10


def beside_the_bath(record: Record, rows: list[Series]) -> Iterator[Suspect]:
    low, high = map(float, record.instrument.range)
    for row in rows:
        seen, visit, bath = row.temperatures, row.visit, row.bath
        unknown = 0 if row.actual is not None else visit.most_offset * row.per_kelvin
        most = max(FAR_FROM_THE_BATH * row.tolerance, 5 * float(row.scale.division)) + unknown
        bath -= row.stem or 0
        far = [at for at in range(len(row.typed)) if at not in seen or abs(seen[at] - bath) > most]
        if far and visit.typed and not visit.temperatures and visit.suspects:
            # The whole bath is questioned already, and the instrument may merely agree with its standard.
            far = [at for at in far if not _follows_the_standard(row, at, most)]
        if far:
            rest = [t for at, t in seen.items() if at not in far]
            text = N_("%(run)s: %(name)s %(value)s is far from the bath.")
            yield row.blame("far-from-bath", text, far, median(rest or [bath]), 2.5 * row.tolerance + unknown)
        margin = max(PAST_THE_RANGE * row.tolerance, (high - low) / 10) + visit.most_offset * row.per_kelvin
        # A zero mark may stand below the scale.
        if visit.nominal and (
            past := [at for at, t in seen.items() if not low - margin <= t <= high + margin]
        ):
            text = N_("%(run)s: %(name)s %(value)s is far outside the instrument's range.")
            yield row.blame("outside-range", text, past, bath, 2.5 * row.tolerance)


def _follows_the_standard(row: Series, at: int, most: float) -> bool:
    unit = row.place.record.instrument.temperature_unit
    if at not in row.temperatures or not all(each.confirmable for each in row.visit.suspects):
        return False
    return (
        abs(row.temperatures[at] - float(unit.from_celsius(row.visit.temperature(row.visit.typed[0]))))
        <= most
    )


def _scatter(rows: list[Series]) -> float | None:
    """The instrument's own, pooled over its runs without the worst, if enough have been read."""
    squares = []
    for row in rows:
        if len(seen := row.temperatures.values()) > 2:
            middle = fmean(seen)
            squares.append(sum((t - middle) ** 2 for t in seen) / (len(seen) - 1))
    kept = sorted(squares)[: len(squares) - 1 - len(squares) // 8]
    return sqrt(fmean(kept)) if len(kept) > 1 else None


def among_their_repeats(rows: list[Series]) -> Iterator[Suspect]:
    alike = defaultdict(list)
    for row in rows:
        alike[row.place.point.channel, row.scale.is_indication].append(row)
    for group in alike.values():
        own = _scatter(group)
        found = [suspect for row in group for suspect in _among_its_repeats(row, own)]
        yield from found
        if found and own is not None and own > NOISY * min(row.scatter for row in group):
            # The culprits made the instrument look noisy, which may have hidden another.
            own, whole = _scatter(group), [row for row in group if len(row.temperatures) == len(row.typed)]
            yield from (suspect for row in whole for suspect in _among_its_repeats(row, own))


def _among_its_repeats(row: Series, own: float | None) -> Iterator[Suspect]:
    scatter, count = row.scatter, len(row.typed)
    if own is not None and own > NOISY * scatter:
        scatter = min(1.2 * own, max(3 * scatter, row.tolerance / 4))
    elif own is not None:
        # A steady instrument is held closer, but a few runs can look steady by chance.
        scatter = min(max(0.55 * scatter + 0.5 * own, 0.7 * scatter), scatter)
    # What cannot move the mean by half a division or by U is let be.
    harmless = max(
        min(0.35 * count, 0.95) * float(row.scale.division),
        min(count, 4) / 2 * row.visit.least_U * row.per_kelvin,
    )
    change = row.visit.change

    def allowed(others: int) -> float:
        usual = FAR_FROM_ITS_REPEATS * scatter * sqrt(1 + 1 / others)
        return max(harmless, sqrt(usual**2 + (change * row.per_kelvin) ** 2))

    row.allowed = allowed(1)
    culprits = strays(row.temperatures, allowed)
    row.disputed = culprits is None
    if culprits:
        middle = fmean(t for at, t in row.temperatures.items() if at not in culprits)
        text = N_("%(run)s: %(name)s %(value)s is far from its repeats.")
        yield row.blame("repeats", text, culprits, middle, row.allowed)


def along_their_line(rows: list[Series]) -> Iterator[Suspect]:
    for group in lines(rows):
        is_repeated = any(len(row.typed) > 1 for row in group)
        for _turn in range(MOST_OFF_A_LINE):
            errors = believed_errors(group)
            line = Line(group, errors, UNEVEN if is_repeated else SMOOTH)
            forecasts = {at: line.forecast(at) for at in errors}
            worst = max(errors, key=lambda at: forecasts[at].surprise(errors[at]), default=None)
            if worst is None or not _is_off(group[worst], errors[worst], forecasts[worst], is_repeated):
                break
            yield _off_the_line(group[worst], errors[worst], forecasts[worst])
        for at, row in enumerate(group):
            if row.disputed or row.visit.disputed:
                yield from _settle_dispute(row, line.forecast(at))


def _is_off(row: Series, error: float, forecast: Forecast, is_repeated: bool) -> bool:
    if is_repeated and max(abs(error), abs(error - forecast.error) / 2.5) <= row.tolerance * (1 + 1e-9):
        return False  # repeats that agree on an error within the MPE are believed
    # Less proof is needed where the standard also puts the bath past its limit.
    is_bath_off = abs(row.bath - float(row.place.nominal)) > row.visit.most_offset * row.per_kelvin
    return forecast.surprise(error) > OFF_THE_LINE / (2 if is_bath_off else 1)


def _off_the_line(row: Series, error: float, forecast: Forecast) -> Suspect:
    """Blame the standard if undoing the departure would bring the bath to its point; else the instrument."""
    visit, departure, near = row.visit, error - forecast.error, 2.5 * forecast.deviation
    offset = row.bath - float(row.place.nominal)
    if visit.temperatures and abs(offset + departure) < min(abs(offset), abs(departure)) / 2:
        text = N_(
            "%(run)s: the standard's reading %(value)s agrees with neither the point nor the instrument."
        )
        meant = float(visit.nominal) + (offset + departure) / row.per_kelvin
        return visit.blame("off-the-line", text, list(visit.temperatures), meant, near / row.per_kelvin)
    stem = row.place.point.stem
    if row.stem and stem and stem.length and abs(departure - row.stem) < abs(row.stem) / 3:
        # Without most of its stem correction, the run would be on the line.
        text = N_("%(run)s: an emergent column of %(value)s degrees puts the error far from the other runs'.")
        share, row.stem = abs(float(stem.length) / row.stem), None
        hint = looks_like(stem.length, float(stem.length) - abs(departure) * share, near * share)
        return row.place.suspect("off-the-line", text, ("stem", "length"), stem.length, hint=hint)
    text = N_("%(run)s: %(name)s %(value)s is far from the line through the other runs.")
    expected = row.bath + forecast.error - (row.stem or 0)
    return row.blame("off-the-line", text, list(row.temperatures), expected, near)


def _settle_dispute(row: Series, forecast: Forecast) -> Iterator[Suspect]:
    shift = forecast.error - (row.stem or 0)
    if row.disputed:
        row.disputed, seen = False, dict(row.temperatures)
        culprits = further_from(seen, row.bath + shift, row.allowed * 0.8)
        if rest := [t for at, t in seen.items() if at not in culprits]:
            text = N_("%(run)s: %(name)s %(value)s is far from its repeats.")
            yield row.blame("repeats", text, culprits, fmean(rest), row.allowed)
        else:
            yield row.blame("repeats", N_("%(run)s: the readings %(value)s disagree."), culprits, 0, 0)
    elif row.temperatures and forecast.deviation < row.visit.most_offset * row.per_kelvin:
        offset = fmean(row.temperatures.values()) - shift - float(row.place.nominal)
        yield baths.decide(row.visit, float(row.visit.nominal) + offset / row.per_kelvin)


def check_readings(rows: list[Series]) -> Iterator[Suspect]:
    """A second person's reading, against those of the first that are believed."""
    for row in rows:
        place, check = row.place, row.place.point.check
        if place.is_zero or check is None or not row.temperatures:
            continue
        key, typed = ("reading", check.reading) if check.divisions is None else ("divisions", check.divisions)
        if typed is None:
            continue
        division, middle = row.scale.division, fmean(row.temperatures.values())
        origin, size = (0, 1) if key == "reading" else (float(place.nominal), float(division))
        expected, most = (middle - origin) / size, CHECK_READING * float(division) / size
        if abs(float(typed) - expected) > most * (1 + 1e-9):
            text = N_("%(run)s: the check reading %(value)s is far from the other readings.")
            yield place.suspect(
                "repeats", text, ("check", key), typed, hint=looks_like(typed, expected, most / 4)
            )
