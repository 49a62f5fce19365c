"""Items and cells that several procedures share."""

from decimal import Decimal

from instruments.cells import Cell, Row, Section, single
from instruments.measurement import errors
from instruments.messages import Message
from instruments.numerics import mean, tidy, trimmed
from instruments.record import Soak
from instruments.reporting import shown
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
    """The soak lasted long enough, and stayed within `band`: (temperature, tolerance)."""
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
        result.deviate("soak", text, nominal=band[0], limit=band[1])


def judge_stability(result: Result, limit: Decimal | None) -> None:
    """The change of the error over a soak. An ordinary run at the same point can serve as the one before."""
    rows, changes = [], []
    for nominal in sorted({run.nominal for run in result.runs("after-soak")}):
        before, found, after = (
            errors([run for run in result.runs(phase) if run.nominal == nominal])
            for phase in ("before-soak", "as-found", "after-soak")
        )
        if (before := before or found) and after:
            changes.append(tidy(mean(after) - mean(before)))
            values = {"before": mean(before), "after": mean(after), "change": abs(changes[-1])}
            rows.append(
                {"nominal": trimmed(nominal)} | {name: shown(v, result.step) for name, v in values.items()}
            )
    result.check("stability", changes, limit)
    if rows:
        result.details["stability"] = rows
    else:
        result.lacks("stability", N_("one point must be read before and after the soak."))


def check_fitness(result: Result, limit: Decimal, binding: bool = False) -> None:
    """Whether the method's largest U is within its limit; a deviation only where that is `binding`."""
    found = [(run.uncertainty.U, run.reported["U"]) for run in result.judged if run.uncertainty]
    if not found:
        return
    largest, reported = max(found)
    limit_shown = trimmed(Decimal(shown(limit, Decimal("0.001"))))
    result.details["fitness"] = {"U": reported, "limit": limit_shown, "fit": largest <= limit}
    if largest > limit:
        note = result.deviate if binding else result.warn
        text = N_(
            "The method is not fit for this instrument: U is %(value)s °C, and may be %(limit)s °C at most."
        )
        note("uncertainty", text, value=shown(largest, Decimal("0.001")), limit=limit_shown)
