"""Which procedures the laboratory runs, and under which edition of their documents."""

from collections.abc import Collection
from decimal import Decimal
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.db import transaction
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from instruments.procedure import CLASSLESS_U
from lims.accounts.models import User, procedure_choices
from lims.audit import services as audit
from lims.core.access import QUALITY
from lims.core.forms import Form, NumberField
from lims.core.procedures import Source, installed
from lims.core.registry import Panel, add_step, home_panel
from lims.core.steps import Step
from lims.procedures import services
from lims.procedures.models import ProcedureSetting, cites_jjf_1908

DIALS, STANDARD_MERCURY = "bimetallic", "standard-mercury"
_ITS_TITLES = {
    "title": "双金属温度计校准规范",
    "title_en": "Calibration specification for bimetallic thermometers",
}
NEWS = _(
    "JJG 226-2001 was replaced in 2022 by JJF 1908-2021, a calibration specification, and standard mercury "
    "thermometers are now certified without a class. Nothing changes here until you say which procedures "
    "you run, and under which designation."
)


def settings_by_key() -> dict[str, ProcedureSetting]:
    stored = {row.key: row for row in ProcedureSetting.objects.all()}
    return {key: stored.get(key) or ProcedureSetting.as_shipped(key) for key in installed()}


class Choice(Source):
    def unused(self) -> set[str]:
        return {key for key, row in settings_by_key().items() if row.retired or not row.is_run}


def is_unanswered() -> bool:
    return not ProcedureSetting.objects.exclude(in_use=None).exists()


def _designation(key: str) -> str:
    return f"designation_{key.replace('-', '_')}"


_Designations: Any = type(
    "Designations",
    (Form,),
    {
        _designation(key): forms.CharField(label=title, max_length=100, required=False)
        for key, title in procedure_choices()
    },
)


class ChoiceForm(_Designations):
    in_use = forms.MultipleChoiceField(
        label=_("Procedures that you run"), choices=procedure_choices, widget=forms.CheckboxSelectMultiple
    )
    dials = forms.ChoiceField(
        label=_("Bimetallic thermometers are"),
        required=False,
        choices=[
            ("verified", _("verified or calibrated, as the customer asks")),
            ("calibrated", _("calibrated only")),
        ],
        widget=forms.RadioSelect,
        help_text=_(
            "JJF 1908-2021, a calibration specification, replaced JJG 226-2001 in 2022. The worksheet "
            "follows JJG 226-2001, whose bath limits differ: compare them before you cite the new one."
        ),
    )
    classless_U = NumberField(
        label=_("Largest U (k = 2) of a mercury standard without a class"),
        required=False,
        difference=True,
        positive=True,
        help_text=_(
            "Standard mercury thermometers need a first-class standard, but current certificates state no "
            "class. Such a standard is judged by its U. Without a limit, each job gets a warning."
        ),
    )

    def prepare(self, user: Any, subject: Any) -> None:
        rows = settings_by_key()
        self.initial |= {_designation(key): row.designation for key, row in rows.items()}
        self.initial["classless_U"] = Decimal(rows[STANDARD_MERCURY].figures[CLASSLESS_U]) or None
        self.initial.setdefault("in_use", [key for key, row in rows.items() if row.is_run])
        self.initial.setdefault("dials", "calibrated" if rows[DIALS].calibration_only else "verified")
        for key, procedure in installed().items():
            suggested = getattr(procedure, "suggested_designation", "")
            self.fields[_designation(key)].widget.attrs |= {
                "aria-label": f"{gettext('designation')}: {self.fields[_designation(key)].label}",
                "placeholder": suggested and gettext("such as %(number)s") % {"number": suggested},
            }

    def rows(self) -> list[tuple[Any, Any]]:
        return [(tick, self[_designation(tick.data["value"])]) for tick in self["in_use"]]


@transaction.atomic
def choose(
    user: User, in_use: Collection[str], dials: str = "", classless_U: Decimal | None = None, **given: str
) -> None:
    """`given` holds the designations. A procedure that is not run keeps its settings."""
    QUALITY.require(user)
    services.ensure_settings()
    for key, row in settings_by_key().items():
        row.lock()
        values: dict[str, Any] = {"in_use": key in in_use}
        if key in in_use:
            values["designation"] = given.get(_designation(key), row.designation)
            if key == DIALS:
                values |= _of_dials(row, dials, values["designation"])
            elif key == STANDARD_MERCURY:
                limit = classless_U or Decimal(0)
                if limit > Decimal(most := row.procedure.figures[CLASSLESS_U].most):
                    raise ValidationError({"classless_U": gettext("At most %(most)s °C.") % {"most": most}})
                values["figure_values"] = row.figures | {CLASSLESS_U: f"{limit:f}"}
        audit.change(user, row, values)


def _of_dials(row: ProcedureSetting, dials: str, designation: str) -> dict[str, Any]:
    """The title follows the designation, unless the laboratory has written its own."""
    if not dials:
        raise ValidationError({"dials": gettext("Say whether they are verified or calibrated.")})
    is_specification = cites_jjf_1908(designation)
    if is_specification and dials == "verified":
        raise ValidationError({"dials": gettext("JJF 1908 gives no verification. Choose “calibrated only”.")})
    shipped = ProcedureSetting.as_shipped(DIALS)
    titles = {
        name: new if is_specification else getattr(shipped, name)
        for name, new in _ITS_TITLES.items()
        if getattr(row, name) in (new, getattr(shipped, name))
    }
    return titles | {"calibration_only": dials == "calibrated"}


CHOOSE = Step(
    "choose",
    _("Choose procedures and editions"),
    choose,
    QUALITY,
    ChoiceForm,
    on="list",
    help=_(
        "Forms offer only those that you tick. Certificates cite the designation, so check it against your "
        "own copy. You can change all this later, under Procedures."
    ),
    done=_("Saved."),
    template="procedures/pages/choose.html",
)
add_step(ProcedureSetting, CHOOSE)


@home_panel(QUALITY, order=95)
def question(user: User) -> Panel | None:
    if not is_unanswered():
        return None
    context = {"news": NEWS, "url": reverse("procedures-choose"), "label": CHOOSE.label}
    return Panel(_("Procedures and editions"), template="procedures/pages/news.html", context=context)
