"""The result of a record: its points, checks, deviations and verdict."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from instruments.measurement import Measurement
from instruments.messages import Message
from instruments.numerics import tidy, trimmed
from instruments.record import Confirmation, Record
from instruments.reporting import beside_limit, is_beyond, limit_shown
from instruments.signals import Quantity
from instruments.standards import ConfirmedDoubt
from instruments.units import TemperatureUnit
from uncertainty.conformity import OUTCOMES, RULES
from uncertainty.language import gettext as _
from uncertainty.language import gettext_noop as N_
from uncertainty.rounding import last_digit
from uncertainty.schema import key_path

DOCUMENTS = {
    "verification-certificate": N_("Verification certificate"),
    "failure-notice": N_("Failure notice"),
    "calibration-certificate": N_("Calibration certificate"),
}


@dataclass(frozen=True)
class Finding:
    """A deviation, a warning or a suspect value. `run` is the id of the run that it concerns."""

    code: str
    message: Message
    run: str | None = None

    def to_dict(self) -> dict[str, Any]:
        return {"code": self.code, "message": str(self.message), "run": self.run}


@dataclass(frozen=True)
class Suspect(Finding):
    """A value that is questioned. A confirmation names it by `where` and `values`."""

    where: str = ""
    paths: tuple[tuple[str | int, ...], ...] = ()  # of its cells in the record
    values: tuple[Decimal, ...] = ()
    confirmable: bool = True

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {
            "where": self.where,
            "values": [f"{value:f}" for value in self.values],
            "paths": [key_path(path) for path in self.paths],
            "confirmable": self.confirmable,
        }


@dataclass
class Check:
    """One item against its limit. `passed` is None where it was not measured or is not judged."""

    label: str
    value: Decimal | None = None
    limit: Decimal | None = None
    passed: bool | None = None
    unit: str = ""
    lower_limit: bool = False
    reported: str | None = None
    digit: Decimal = Decimal(1)  # the limit is shown to this place at least
    acceptance_limit: Decimal | None = None  # where a guard band narrowed the limit

    def to_dict(self) -> dict[str, Any]:
        applied = self.limit if self.acceptance_limit is None else self.acceptance_limit
        return {
            "label": _(self.label),
            "value": None if self.value is None else float(self.value),
            "limit": None if self.limit is None else float(self.limit),
            "passed": self.passed,
            "unit": self.unit,
            "lower_limit": self.lower_limit,
            "reported": self.reported,
            "reported_limit": None if applied is None else limit_shown(applied, self.digit),
            "acceptance_limit": None if self.acceptance_limit is None else float(self.acceptance_limit),
        }


@dataclass
class Result:
    record: Record
    items: dict[str, str]  # the procedure's items, with their labels
    figures: dict[str, Decimal]
    step: Decimal  # to which values are reported
    points: list[Measurement]
    checks: dict[str, Check] = field(default_factory=dict)
    deviations: list[Finding] = field(default_factory=list)
    warnings: list[Finding] = field(default_factory=list)
    budget_gaps: list[Message] = field(default_factory=list)  # why some point has no U
    details: dict[str, Any] = field(default_factory=dict)  # the procedure's own tables, as reported
    partial: bool = False  # the points measured do not stand for the whole range
    conformity: dict[str, Any] | None = None
    suspect_values: list[Suspect] = field(default_factory=list)  # those not yet confirmed
    confirmations: list[tuple[Suspect, Confirmation | ConfirmedDoubt]] = field(default_factory=list)
    reading_unit: str = ""
    quantities: dict[str, Quantity] = field(default_factory=dict)  # the procedure's own

    @property
    def unit(self) -> TemperatureUnit:
        return self.record.instrument.temperature_unit

    def runs(self, *phases: str) -> list[Measurement]:
        return [run for run in self.points if run.point.phase in phases]

    @property
    def judged(self) -> list[Measurement]:
        """The runs that show the instrument as it leaves: each channel after its adjustment, if any."""
        adjusted = {run.point.channel for run in self.runs("as-left")}
        return [
            run
            for run in self.points
            if run.point.phase == ("as-left" if run.point.channel in adjusted else "as-found")
        ]

    @property
    def unrepeated(self) -> list[Decimal]:
        """The points that were measured before an adjustment, and not after it."""
        left = {(run.point.channel, run.nominal) for run in self.judged}
        found = {(run.point.channel, run.nominal) for run in self.runs("as-found")}
        return sorted({nominal for _channel, nominal in found - left})

    def room_range(self, quantity: str) -> tuple[Decimal, Decimal] | None:
        """The lowest and the highest "temperature" or "humidity" of all the days."""
        values = [value for _day, room in self.record.rooms for value in room.readings(quantity)]
        return (min(values), max(values)) if values else None

    @property
    def is_judging(self) -> bool:
        return self.record.is_verification or self.record.conformity is not None

    def deviate(self, code: str, text: str, at: Measurement | None = None, **values: object) -> None:
        self.deviations.append(self.finding(code, text, at, **values))

    def warn(self, code: str, text: str, at: Measurement | None = None, **values: object) -> None:
        self.warnings.append(self.finding(code, text, at, **values))

    def message(self, text: str, **values: object) -> Message:
        """`%(unit)s` is the instrument's."""
        return Message(text, **({"unit": self.unit.symbol} if "%(unit)s" in text else {}) | values)

    def finding(self, code: str, text: str, at: Measurement | None = None, **values: object) -> Finding:
        if at is None:
            return Finding(code, self.message(text, **values))
        return Finding(code, self.message(text, run=at.label, **values), at.point.id)

    def lacks(self, item: str, text: str, **values: object) -> None:
        """Note that an item cannot be judged, and what it still needs."""
        need = self.message(text, **values)
        self.deviate("missing-item", N_("%(item)s: %(need)s"), item=Message(self.items[item]), need=need)

    def check(self, item: str, values: list[Decimal], limit: Decimal | None) -> None:
        """Compare the largest magnitude with an inclusive limit. No values, no check."""
        self.check_each(item, [(value, limit) for value in values])

    def check_each(self, item: str, pairs: Sequence[tuple[Decimal, Decimal | None]]) -> None:
        """Compare each value with its own limit. The check shows the one that takes most of it."""
        if not pairs:
            return

        def fails(value: Decimal, limit: Decimal | None) -> bool:
            return limit is not None and is_beyond(value, self.step, tidy(limit))

        value, limit = max(pairs, key=lambda pair: (fails(*pair), abs(pair[0]) / (pair[1] or 1)))
        worst, limit = tidy(abs(value)), None if limit is None else tidy(limit)
        self.checks[item] = Check(
            self.items[item],
            worst,
            limit,
            not fails(worst, limit) if limit is not None and self.is_judging else None,
            self.unit.symbol,
            reported=beside_limit(worst, self.step, limit),
            digit=last_digit(self.step),
        )

    @property
    def failed_items(self) -> list[str]:
        return [item for item, check in self.checks.items() if check.passed is False]

    @property
    def rejected_on_sight(self) -> bool:
        return self.record.is_verification and "appearance" in self.failed_items

    @property
    def verdict(self) -> str | None:
        if not self.is_judging:
            return None
        if self.record.is_verification and self.deviations and not self.rejected_on_sight:
            return "incomplete"
        if self.failed_items:
            return "fail"
        if self.record.is_verification:
            return "pass"
        if self.conformity is None:
            return "incomplete"
        return "pass" if self.checks["indication"].passed else "undetermined"

    @property
    def document(self) -> str | None:
        if self.record.is_verification:
            return {"pass": "verification-certificate", "fail": "failure-notice"}.get(self.verdict or "")
        return "calibration-certificate" if any(run.error is not None for run in self.points) else None

    @property
    def obstacles(self) -> list[Message]:
        """Why no document can be issued; empty when one can."""
        return [*(finding.message for finding in self.suspect_values), *self._gaps]

    @property
    def _gaps(self) -> list[Message]:
        if self.record.is_verification:
            return [] if self.document else [finding.message for finding in self.deviations]
        unread = [run.label for run in self.points if run.error is None]
        if not self.points:
            return [Message(N_("No point has been measured."))]
        if unread:
            return [Message(N_("Readings are missing at %(runs)s."), runs=unread), *self.budget_gaps]
        return self.budget_gaps

    @property
    def conclusion(self) -> Message | None:
        failed = [Message(self.items[item]) for item in self.failed_items]
        points = sorted({run.nominal for run in self.judged})
        match self.record.is_verification, self.verdict:
            case _, "incomplete":
                return Message(N_("Incomplete."))
            case True, "pass" if self.partial and self.record.customer_points:
                text = N_("Passed at the customer's points only: %(points)s %(unit)s.")
                return self.message(text, points=points)
            case True, "pass" if self.partial:
                text = N_("Passed at the points measured only: %(points)s %(unit)s.")
                return self.message(text, points=points)
            case True, "pass" if "class" in self.details:
                return Message(N_("Passed: conforms to class %(name)s."), name=self.details["class"])
            case True, "pass":
                return Message(N_("Passed."))
            case True, "fail":
                return Message(N_("Failed: %(items)s."), items=failed)
            case False, "pass" if self.unrepeated:
                text = N_(
                    "Conforms at the points measured after the adjustment. Not measured again, and not "
                    "judged: %(points)s %(unit)s."
                )
                return self.message(text, points=self.unrepeated)
            case False, "pass":
                return Message(N_("Conforms at the points measured."))
            case False, "fail":
                return Message(N_("Does not conform: %(items)s."), items=failed)
            case False, "undetermined":
                text = N_("%(outcome)s: an error is within its uncertainty of the limit.")
                return Message(text, outcome=Message(OUTCOMES[(self.conformity or {})["outcome"]]))
        return None

    def to_dict(self) -> dict[str, Any]:
        """The result as JSON types, with its texts in the active language."""
        conclusion, conformity = self.conclusion, self.conformity
        return {
            "procedure": self.record.procedure,
            "kind": self.record.kind,
            "unit": self.unit.symbol,
            "reading_unit": self.reading_unit or self.unit.symbol,
            "quantities": {
                name: {"label": each.label, "unit": each.unit} for name, each in self.quantities.items()
            },
            "environment": {
                quantity: (ends := self.room_range(quantity)) and [f"{end:f}" for end in ends]
                for quantity in ("temperature", "humidity")
            },
            "points": [run.to_dict() for run in self.points],
            "checks": {item: self.checks[item].to_dict() for item in self.items if item in self.checks},
            "failed_items": self.failed_items,
            "deviations": [finding.to_dict() for finding in self.deviations],
            "warnings": [finding.to_dict() for finding in self.warnings],
            "suspect_values": [finding.to_dict() for finding in self.suspect_values],
            "confirmations": [
                suspect.to_dict() | {"reason": given.reason, "by": given.by, "at": given.at}
                for suspect, given in self.confirmations
            ],
            "verdict": self.verdict,
            "document": self.document,
            "conclusion": conclusion and str(conclusion),
            "obstacles": [str(message) for message in self.obstacles],
            "customer_points": self.partial,
            "conformity": conformity
            and conformity
            | {"label": _(RULES[conformity["rule"]]), "outcome_label": _(OUTCOMES[conformity["outcome"]])},
            "details": self.details,
            "figures": {name: trimmed(value) for name, value in self.figures.items()},
        }
