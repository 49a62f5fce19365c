"""The result of a record: its points, checks, deviations and verdict."""

from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from instruments.measurement import Measurement
from instruments.messages import Message
from instruments.numerics import tidy, trimmed
from instruments.record import Record
from instruments.reporting import beside_limit, shown
from uncertainty.conformity import OUTCOMES, RULES
from uncertainty.language import gettext as _
from uncertainty.language import gettext_noop as N_
from uncertainty.rounding import last_digit

DOCUMENTS = {
    "verification-certificate": N_("Verification certificate"),
    "failure-notice": N_("Failure notice"),
    "calibration-certificate": N_("Calibration certificate"),
}


@dataclass(frozen=True)
class Finding:
    """A deviation from the method, or a warning. `run` is the id of the run that it concerns."""

    code: str
    message: Message
    run: str | None = None

    def to_dict(self) -> dict[str, Any]:
        return {"code": self.code, "message": str(self.message), "run": self.run}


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

    def to_dict(self) -> dict[str, Any]:
        return {
            "label": _(self.label),
            "value": None if self.value is None else float(self.value),
            "limit": None if self.limit is None else float(self.limit),
            "passed": self.passed,
            "unit": self.unit,
            "lower_limit": self.lower_limit,
            "reported": self.reported,
            "reported_limit": self.limit and shown(self.limit, min(self.digit, last_digit(self.limit))),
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
    partial: bool = False  # only the customer's points were measured
    conformity: dict[str, Any] | None = None

    def runs(self, *phases: str) -> list[Measurement]:
        return [run for run in self.points if run.point.phase in phases]

    @property
    def judged(self) -> list[Measurement]:
        """The runs that show the instrument as it leaves: after its adjustment, if there was one."""
        return self.runs("as-left") or self.runs("as-found")

    @property
    def is_judging(self) -> bool:
        return self.record.is_verification or self.record.conformity is not None

    def deviate(self, code: str, text: str, at: Measurement | None = None, **values: object) -> None:
        self.deviations.append(_finding(code, text, at, values))

    def warn(self, code: str, text: str, at: Measurement | None = None, **values: object) -> None:
        self.warnings.append(_finding(code, text, at, values))

    def lacks(self, item: str, text: str, **values: object) -> None:
        """Note that an item cannot be judged, and what it still needs."""
        need = Message(text, **values)
        self.deviate("missing-item", N_("%(item)s: %(need)s"), item=Message(self.items[item]), need=need)

    def check(self, item: str, values: list[Decimal], limit: Decimal | None) -> None:
        """Compare the largest magnitude with an inclusive limit. No values, no check."""
        if not values:
            return
        worst, limit = tidy(max(map(abs, values))), None if limit is None else tidy(limit)
        passed = worst <= limit if limit is not None and self.is_judging else None
        self.checks[item] = Check(
            self.items[item],
            worst,
            limit,
            passed,
            "°C",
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
            case True, "pass" if self.partial:
                return Message(N_("Passed at the customer's points only: %(points)s °C."), points=points)
            case True, "pass":
                return Message(N_("Passed."))
            case True, "fail":
                return Message(N_("Failed: %(items)s."), items=failed)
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
            "points": [run.to_dict() for run in self.points],
            "checks": {item: self.checks[item].to_dict() for item in self.items if item in self.checks},
            "failed_items": self.failed_items,
            "deviations": [finding.to_dict() for finding in self.deviations],
            "warnings": [finding.to_dict() for finding in self.warnings],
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


def _finding(code: str, text: str, run: Measurement | None, values: dict[str, object]) -> Finding:
    if run is None:
        return Finding(code, Message(text, **values))
    return Finding(code, Message(text, run=run.label, **values), run.point.id)
