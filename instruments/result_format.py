"""The shape of `Result.to_dict()`, from which the API's schema is drawn.

Stored results keep the keys of their own release, so a key that is added later needs a default.
"""

from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field


class _Part(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, defer_build=True, protected_namespaces=())


class Finding(_Part):
    """A deviation from the method, or a warning."""

    code: str
    message: str
    run: str | None = Field(description="The ID of the point that it concerns.")


class SuspectValue(Finding):
    """A value that is more likely a slip than a reading."""

    where: str = Field("", description="With `values`, what a confirmation names.")
    values: list[str] = []
    paths: list[str] = Field([], description="Of its cells in the record, such as `points[1].readings[0]`.")
    confirmable: bool = False


class ConfirmedValue(SuspectValue):
    """A suspect value that someone has confirmed."""

    reason: str
    by: str | None
    at: str | None


class Check(_Part):
    """One item against its limit."""

    label: str
    value: float | None
    limit: float | None
    passed: bool | None = Field(description="Null where it was not measured or is not judged.")
    unit: str
    lower_limit: bool
    reported: str | None
    reported_limit: str | None
    acceptance_limit: float | None = Field(None, description="Where a guard band narrowed the limit.")


class Point(_Part):
    """One run. Its numbers are unrounded; `reported` holds them as they are printed."""

    id: str | None
    nominal: float
    phase: str
    stroke: str | None
    label: str
    actual: float | None
    indication: float | None
    error: float | None
    correction: float | None
    bath_change: float | None
    U: float | None
    k: float | None
    reported: dict[str, str]
    channel: str | None = None
    measured_on: str | None = Field(None, description="The run's own day, as YYYY-MM-DD.")
    limit: float | None = None
    acceptance_limit: float | None = None
    beyond_limit: bool | None = None
    stem: float | None = None
    zero: float | None = None
    scale_correction: float | None = None
    resistance: float | None = Field(None, description="At the nominal point, in Ω, as are the next two.")
    resistance_table: float | None = None
    resistance_deviation: float | None = None
    emf: float | None = Field(None, description="In mV, as are the next two.")
    emf_table: float | None = None
    emf_deviation: float | None = None
    emf_error: float | None = None
    emf_u: float | None = Field(None, description="The standard uncertainty of `emf`, in mV.")
    p: float | None = None
    at_cmc: bool = Field(False, description="The budget gave less than the laboratory's capability.")
    budget: dict[str, Any] = Field({}, description="What `lims budget` takes.")
    budget_result: dict[str, Any] = Field({}, description="What `lims budget --json` gives.")
    outcome: str | None = Field(None, description="Under the requested decision rule.")
    risk: float | None = Field(None, description="The probability that the outcome is wrong.")


class Conformity(_Part):
    rule: str
    guard: float
    outcome: str
    label: str
    outcome_label: str


class Environment(_Part):
    """The room's lowest and highest readings."""

    temperature: list[str] | None
    humidity: list[str] | None


class Quantity(_Part):
    """A value that the procedure reports of each point, besides the common ones."""

    label: str
    unit: str


class Result(_Part):
    """What `lims evaluate --json` gives for a record."""

    procedure: str
    kind: str
    points: list[Point]
    checks: dict[str, Check]
    failed_items: list[str]
    deviations: list[Finding]
    warnings: list[Finding]
    verdict: Literal["pass", "fail", "undetermined", "incomplete"] | None
    document: Literal["verification-certificate", "failure-notice", "calibration-certificate"] | None
    conclusion: str | None
    obstacles: list[str] = Field(description="Why no document can be issued.")
    customer_points: bool
    conformity: Conformity | None
    details: dict[str, Any] = Field(description="The procedure's own tables, as reported.")
    figures: dict[str, str]
    unit: str = "°C"
    reading_unit: str = Field("°C", description="Of the instrument's readings, such as Ω.")
    quantities: dict[str, Quantity] = Field({}, description="By their keys in a point's `reported`.")
    environment: Environment | None = None
    suspect_values: list[SuspectValue] = Field([], description="Those that are not yet confirmed.")
    confirmations: list[ConfirmedValue] = []
