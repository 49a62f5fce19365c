"""The form of a standard's certificate, which asks only for what that type of standard has."""

import re
from datetime import timedelta
from typing import Any

from dateutil.relativedelta import relativedelta
from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from instruments import standards as curves
from instruments.its90 import SUBRANGES
from instruments.standards import read_standard
from lims.audit.services import plain
from lims.core.columns import range_text
from lims.core.forms import NumberField
from lims.standards.certified import Certified, certified_values
from lims.standards.fields import GroupField, TableField, UncertaintyField
from lims.standards.forms import DocumentForm
from lims.standards.models import Standard, StandardCertificate
from lims.standards.models.base import latest
from lims.standards.parts import standard_part
from lims.standards.slips import previous
from lims.tables.headers import Column
from uncertainty.errors import InputError

VALUE_KEYS = (
    *("corrections", "scale_corrections", "zero", "r_tpw", "above_zero", "below_zero"),
    *("fixed_points", "table", "callendar_van_dusen", "U", "k", "range"),
)
_POINT_NAMES = [
    "temperature",
    "point",
    "nominal",
    "indication",
    "温度",
    "温度点",
    "检定点",
    "校准点",
    "示值",
    "名义温度",
]


def _column(
    key: str,
    names: list[str],
    unit: str = "°C",
    required: bool = True,
    difference: bool = False,
    label: Any = "",
) -> Column:
    return Column(key, names, "number", required=required, unit=unit, difference=difference, label=label)


_T = _column("t", _POINT_NAMES, label=_("Point"))
_U_NAMES = ["uncertainty", "expanded uncertainty", "扩展不确定度", "不确定度"]
_CORRECTIONS = [
    _T,
    _column(
        "correction",
        ["scale correction", "修正值", "示值修正值", "分度修正值"],
        difference=True,
        label=_("Correction"),
    ),
    _column("U", _U_NAMES, difference=True, required=False),
]
_SCALE_HEADER = re.compile(r"分\s*度\s*修\s*正|scale[\s_-]*correction", re.IGNORECASE)
_RATIOS = [_T, _column("W", ["W(t)", "Wt", "ratio", "电阻比"], ""), _column("dW/dt", ["slope", "dWt/dt"], "")]
_EMFS = [
    _T,
    _column("e", ["e(t)", "EMF", "热电势", "热电动势"], "mV"),
    _column("S", ["slope", "de/dt", "微分热电势"], ""),
]


def _deviation(label: Any, subranges: list[int]) -> GroupField:
    choices = [
        (number, f"{number}: {range_text(round(SUBRANGES[number].low), round(SUBRANGES[number].high))}")
        for number in subranges
    ]
    names = "abcd" if 6 in subranges else "abc"
    members: dict[str, forms.Field] = {
        "subrange": forms.TypedChoiceField(label=_("Subrange"), choices=[("", "—"), *choices], coerce=int),
        **{name: NumberField(label=name, unit="", required=name == "a") for name in names},
    }
    return GroupField(members, label=label)


def _cubic(label: Any) -> GroupField:
    members = {f"a{n}": NumberField(label=name, unit="") for n, name in enumerate(("a₁", "a₂", "a₃"), 1)}
    return GroupField(members, ordered=True, label=label, help_text=_("e = a₁t + a₂t² + a₃t³, in µV."))


def _mercury() -> dict[str, forms.Field]:
    help_text = _(
        "Paste or type a row for each point: temperature, correction and, if you like, U; all in °C."
    )
    return {
        "corrections": TableField(_CORRECTIONS, label=_("Corrections"), help_text=help_text, required=True),
        "zero": NumberField(
            label=_("Zero position"),
            help_text=_("Indication minus actual temperature at 0 °C."),
            difference=True,
            required=False,
        ),
        "scale_corrections": forms.BooleanField(
            label=_("They are scale corrections, with the zero position taken out"), required=False
        ),
    }


def _sprt() -> dict[str, forms.Field]:
    return {
        "r_tpw": NumberField(label=_("Resistance at the triple point of water"), unit="Ω", positive=True),
        "above_zero": _deviation(_("ITS-90 coefficients above 0 °C"), [5, 6, 7, 8, 9, 10, 11]),
        "below_zero": _deviation(_("ITS-90 coefficients below 0 °C"), [4, 5]),
        "table": TableField(
            _RATIOS,
            rows=4,
            label=_("Or the issued table"),
            help_text=_("Paste rows of t in °C, W and dW/dt."),
        ),
    }


def _type_s() -> dict[str, forms.Field]:
    emfs = {name: NumberField(label=name, unit="mV", positive=True) for name in ("Zn", "Al", "Cu")}
    return {
        "fixed_points": GroupField(emfs, label=_("EMF at the fixed points")),
        "table": TableField(
            _EMFS,
            rows=4,
            label=_("Or the issued table"),
            help_text=_("Paste rows of t in °C, e in mV and S in mV/°C."),
        ),
    }


def _type_t() -> dict[str, forms.Field]:
    return {
        "above_zero": _cubic(_("Coefficients above 0 °C")),
        "below_zero": _cubic(_("Coefficients below 0 °C")),
    }


def _prt() -> dict[str, forms.Field]:
    members: dict[str, forms.Field] = {
        "R0": NumberField(label="R₀", unit="Ω", positive=True),
        **{name: NumberField(label=name, unit="", required=name != "C") for name in "ABC"},
    }
    help_text = _("R = R₀[1 + At + Bt² + C(t − 100)t³]. Without C, it cannot be used below 0 °C.")
    return {
        "callendar_van_dusen": GroupField(
            members, label=_("Callendar–Van Dusen coefficients"), help_text=help_text
        )
    }


_FIELDS = {
    curves.MercuryStandard: _mercury,
    curves.Sprt: _sprt,
    curves.TypeS: _type_s,
    curves.TypeT: _type_t,
    curves.Prt: _prt,
}


class StandardCertificateForm(DocumentForm):
    # Declared for the API's schema; `prepare` puts those of the standard's type in their place.
    corrections = TableField(help_text=_("Mercury: rows of temperature and correction."))
    zero = NumberField(required=False, help_text=_("Mercury: the zero position."))
    scale_corrections = forms.BooleanField(required=False)
    r_tpw = NumberField(required=False, unit="Ω")
    above_zero = GroupField(
        {}, help_text=_("SPRT: subrange, a, b, c, d. Copper-constantan: a list of a₁, a₂, a₃.")
    )
    below_zero = GroupField({})
    fixed_points = GroupField({}, help_text=_("Type S: Zn, Al and Cu in mV."))
    table = TableField(help_text=_("SPRT: rows of t, W, dW/dt. Type S: rows of t, e, S."))
    callendar_van_dusen = GroupField(
        {}, help_text=_("Industrial platinum: R0, A, B and, for use below 0 °C, C.")
    )

    U = UncertaintyField(
        [_T, _column("U", _U_NAMES, difference=True)],
        rows=2,
        label=_("Expanded uncertainty U"),
        help_text=_("One value in °C or mK, or a row for each point: temperature and U."),
    )
    k = NumberField(label=_("Coverage factor k"), unit="", positive=True, initial="2")
    range = GroupField(
        {"low": NumberField(label=_("Lower limit")), "high": NumberField(label=_("Upper limit"))},
        ordered=True,
        label=_("Certified range, if it is narrower than the standard's"),
    )

    class Meta(DocumentForm.Meta):
        model = StandardCertificate
        fields = ["standard", *DocumentForm.Meta.fields]
        labels = {"number": _("Certificate number"), "valid_from": _("Calibrated on")}
        help_texts = {"valid_until": _("If left empty, it follows from the standard's interval.")}

    def prepare(self, user: Any, subject: Any) -> None:
        super().prepare(user, subject)
        key = str(self.data.get("standard") or self.initial.get("standard") or "")
        found = Standard.objects.filter(pk=key).first() if key.isdecimal() and len(key) < 19 else None
        self.owner = subject.standard if subject else found
        self.fields["valid_until"].required = False
        if self.owner is None:
            return
        own = _FIELDS[self.owner.curve_class]()
        for name in VALUE_KEYS[:-3]:
            del self.fields[name]
        self.fields |= own
        self.order_fields([*self.Meta.fields, *own, "U", "k", "range", "scan"])
        self.fields["standard"].widget = forms.HiddenInput()
        if subject:
            self.initial |= subject.values
        elif last := latest(self.owner.documents):
            self.initial.setdefault("issuer", last.issuer)

    def last_certificate(self) -> tuple[StandardCertificate, Certified] | None:
        """To stand beside the form."""
        last = previous(self.instance) if self.instance.pk else self.owner and latest(self.owner.documents)
        return (last, certified_values(last)) if last else None

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if self.owner is None:
            return data
        for name in set(VALUE_KEYS) - set(self.fields):
            if self.data.get(name) not in (None, "", False):
                self.add_error(
                    None, gettext("“%(name)s” does not apply to this type of standard.") % {"name": name}
                )
        values = {name: data.pop(name, None) for name in VALUE_KEYS}
        values = {name: value for name, value in values.items() if value is not None and value is not False}
        if "corrections" in values and _SCALE_HEADER.search(str(self.data.get("corrections"))):
            values["scale_corrections"] = True
        self._split_uncertainties(values)
        if not self.errors:
            self._check(self.owner, plain(values))
        if data.get("valid_from") and not data.get("valid_until") and data["valid_from"].year < 9000:
            end = data["valid_from"] + relativedelta(months=self.owner.interval_months)
            data["valid_until"] = end - timedelta(days=end.day == data["valid_from"].day)
        return data | {"values": plain(values)}

    def _split_uncertainties(self, values: dict[str, Any]) -> None:
        rows = values.get("corrections", [])
        if not (stated := [[row[0], row[2]] for row in rows if len(row) > 2]):
            return
        if "U" in values:
            self.add_error("U", gettext("The table of corrections has a U already. Give it in one place."))
        values |= {"corrections": [row[:2] for row in rows], "U": stated}

    def _check(self, standard: Standard, values: dict[str, Any]) -> None:
        """The service checks again; here a fault can be put at its field."""
        forms_given = [
            name for name in ("above_zero", "below_zero", "fixed_points", "table") if name in values
        ]
        if "table" in self.fields and (not forms_given or "table" in forms_given[1:]):
            self.add_error("table", gettext("Fill in either the fields above or this table."))
            return
        try:
            read_standard(standard_part(standard, values))
        except InputError as error:
            name = (error.where or "").removeprefix("standard.").split(".")[0].split("[")[0]
            self.add_error(name if name in self.fields else None, str(error).removeprefix(f"{error.where}: "))
