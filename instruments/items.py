"""Items and cells that several procedures share."""

from collections.abc import Callable
from decimal import Decimal

from instruments.cells import Cell, Row, Section, single
from instruments.measurement import Measurement, errors
from instruments.messages import Message
from instruments.numerics import mean, tidy, trimmed
from instruments.record import Soak
from instruments.reporting import beside_limit, limit_shown, shown, spread_step
from instruments.result import Check, Result
from uncertainty.language import gettext_noop as N_

IMMERSIONS = {"total": N_("Total immersion"), "partial": N_("Partial immersion")}
GLASS_FIELDS = (
    Cell(("immersion",), N_("Immersion"), kind="choice", options=IMMERSIONS, required=False),
    Cell(("immersion_depth",), N_("Immersion depth"), "mm", required=False),
)
STEM_CELLS = (
    Cell(("stem", "length"), N_("Emergent column, in degrees of the scale"), "°C", required=False),
    Cell(("stem", "temperature"), N_("Temperature of the column"), "°C", required=False),
)


def judge_insulation(result: Result, megohms: list[Decimal], limit: Decimal) -> None:
    """A matter of safety, so it is judged in a calibration too."""
    least = min(megohms)
    result.checks["insulation"] = Check(
        result.items["insulation"],
        least,
        limit,
        least >= limit,
        "MΩ",
        lower_limit=True,
        reported=f"{least:f}",
    )


def soak_section(text: str, hint: Message, hours: int, temperature: Decimal | None = None) -> Section:
    """`temperature` is in °C, as the bath is."""
    rows = [single(Cell(("soak", "hours"), N_("Length of the soak"), "h", example=str(hours)))]
    if temperature is not None:
        cells = tuple(
            Cell(("soak", "temperatures", index), label, "°C", required=False, example=temperature)
            for index, label in enumerate((N_("Lowest"), N_("Highest")))
        )
        rows.append(Row(N_("Temperature during the soak"), cells))
    return Section("soak", text, tuple(rows), hint)


def check_soak(
    result: Result, item: str, soak: Soak | None, hours: int = 0, band: tuple[Decimal, Decimal] | None = None
) -> None:
    """The soak lasted long enough, and stayed within `band`: (temperature, tolerance) in °C."""
    if soak is None or soak.hours is None:
        result.lacks(item, N_("the length of the soak is not recorded."))
    elif soak.hours < hours:
        result.deviate(
            "soak",
            N_("The soak lasted %(value)s h; it must last %(least)s h."),
            value=soak.hours,
            least=hours,
        )
    if soak and band and any(abs(t - band[0]) > band[1] for t in soak.temperatures):
        text = N_("The soak did not stay within %(limit)s °C of %(nominal)s °C.")
        result.deviate("soak", text, nominal=Decimal(shown(band[0], Decimal("0.01"))), limit=band[1])


def judge_stability(result: Result, limit: Decimal | None) -> None:
    """The change of the error over a soak. An ordinary run at the same point can serve as the one before."""
    rows, changes = [], []
    soaked = sorted({(run.point.channel or "", run.nominal) for run in result.runs("after-soak")})
    for channel, nominal in soaked:
        here = [run for run in result.points if (run.point.channel or "", run.nominal) == (channel, nominal)]
        before, found, after = (
            errors([run for run in here if run.point.phase == phase])
            for phase in ("before-soak", "as-found", "after-soak")
        )
        if (before := before or found) and after:
            changes.append(tidy(mean(after) - mean(before)))
            step = spread_step([mean(before), mean(after)], result.step, limit)
            rows.append(
                {
                    "nominal": trimmed(nominal),
                    "before": shown(mean(before), step),
                    "after": shown(mean(after), step),
                    "change": beside_limit(abs(changes[-1]), result.step, limit),
                }
                | ({"channel": channel} if channel else {})
            )
    result.check("stability", changes, limit)
    if rows:
        result.details["stability"] = rows
    else:
        result.lacks("stability", N_("one point must be read before and after the soak."))


def check_fitness(
    result: Result, limit: Decimal | Callable[[Measurement], Decimal | None], binding: bool = False
) -> None:
    """Whether the printed U is within its limit everywhere; a deviation only where that is `binding`."""
    found = [
        (Decimal(run.reported["U"]), Decimal(limit_shown(most, Decimal(1))))
        for run in result.judged
        if run.uncertainty and (most := limit(run) if callable(limit) else limit)
    ]
    if not found:
        return
    U, most = max(found, key=lambda pair: pair[0] / pair[1] if pair[1] else Decimal("Infinity"))
    result.details["fitness"] = {"U": f"{U:f}", "limit": f"{most:f}", "fit": most >= U}
    if most < U:
        text = N_(
            "The method is not fit for this instrument: U is %(value)s %(unit)s, and may be %(limit)s "
            "%(unit)s at most."
        )
        (result.deviate if binding else result.warn)("uncertainty", text, value=f"{U:f}", limit=most)


def third_of_mpe(run: Measurement) -> Decimal | None:
    return run.limit and run.limit / 3
