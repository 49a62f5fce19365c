"""Standards with their certificates. A correction table takes a row for each point, or a column for each."""

import json
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from lims.audit.services import plain
from lims.core.forms import build_form, require_valid
from lims.imports.columns import FieldChecker, column, field_column, take_range
from lims.imports.plan import Progress, RehearsedPlan, differences, same
from lims.standards import services
from lims.standards.certificate_form import VALUE_KEYS, StandardCertificateForm
from lims.standards.models import Readout, Standard
from lims.tables.cells import parse_number
from lims.tables.grid import Grid
from lims.tables.headers import Column
from lims.tables.layout import Options, lay_out
from lims.tables.reading import to_table
from lims.tables.table import Row, Table
from lims.tables.writing import column_letter
from uncertainty.errors import InputError

_TYPES = {
    "mercury": "标准水银温度计",
    "mercury-based": "标准汞基温度计",
    "sprt": "标准铂电阻温度计|标准铂电阻",
    "type-s": "标准铂铑10-铂热电偶|S",
    "type-t": "标准铜-铜镍热电偶|标准铜-康铜热电偶|T",
}
_DOCUMENT = ("number", "issuer", "valid_from", "valid_until")
_CERTIFICATE = (*_DOCUMENT, "k", "zero", "scale_corrections", "values")
_SIDEWAYS = "at "
MAX_RECORDS = 2000


@dataclass
class _Certificate:
    row: int
    values: dict[str, Any] = field(default_factory=dict)
    corrections: dict[Any, Any] = field(default_factory=dict)
    uncertainties: dict[Any, Any] = field(default_factory=dict)  # by point; under None for the whole range


@dataclass
class _Entry:
    """All the rows of one standard."""

    row: int
    values: dict[str, Any] = field(default_factory=dict)
    certificates: list[_Certificate] = field(default_factory=list)


def _gather(into: dict[Any, Any], values: dict[Any, Any], key: str = "") -> None:
    for name, value in values.items():
        if into.setdefault(name, value) != value:
            message = gettext("An earlier row of this standard has “%(value)s” here.")
            raise ValidationError({key or name: message % {"value": plain(into[name])}})


class StandardsPlan(RehearsedPlan):
    rule = services.KEEPER
    unlisted = [
        *("range_min", "range_max", "self_heating", "readout", "check_interval_months", "tested_yearly"),
        *("retired", "scale_corrections", "values"),
    ]

    def wanted_columns(self) -> list[Column]:
        def own(name: str, headers: str = "", **options: Any) -> Column:
            return field_column(Standard, name, headers, **options)

        figure: dict[str, Any] = {"kind": "number", "difference": True}
        return [
            own("code", "设备编号|管理编号|标准器编号|编号|standard|id|asset number"),
            own("type", "类型|类别|标准器类型", more=_TYPES),
            own("name", "标准器名称"),
            *map(own, ("name_en", "maker", "model", "serial")),
            column("range", _("Range"), kind="range"),
            *map(own, ("range_min", "range_max")),
            own("grade", "等级|准确度等级", more={1: "一等|I|Ⅰ|first", 2: "二等|II|Ⅱ|second"}),
            *map(own, ("division", "mpe", "drift_limit", "self_heating", "readout", "location")),
            *map(own, ("interval_months", "check_interval_months", "tested_yearly", "retired")),
            column(
                "number", _("Certificate number"), "证书编号|证书号|certificate|certificate no", kind="code"
            ),
            column("issuer", _("Issued by"), "溯源机构|检定机构|校准机构|发证机构|检定单位"),
            column("valid_from", _("Calibrated on"), "检定日期|校准日期|calibration date", kind="date"),
            column("valid_until", _("Valid until"), "有效期至|有效期|due|due date", kind="date"),
            column(
                "point", _("Point"), "温度点|检定点|校准点|示值|温度|temperature|nominal|t", kind="number"
            ),
            column("correction", _("Correction"), "修正值|示值修正值", **figure),
            column("U", _("Expanded uncertainty U"), "扩展不确定度|不确定度|expanded uncertainty", **figure),
            column("k", _("Coverage factor k"), "包含因子|coverage factor", kind="number", unit=""),
            column("zero", _("Zero position"), "零位|零点位置", **figure),
            column("scale_corrections", _("Scale corrections"), kind="flag"),
            column("values", _("Certified values")),
        ]

    def column_of(self, field: str) -> str:
        places = self.table.layout.places
        if field in VALUE_KEYS and field not in places and "values" in places:
            return "values"
        if field.startswith("range_") and field not in places:
            return "range"
        return "correction" if field == "corrections" else field

    def read(self, grid: Grid, options: Options) -> Table:
        """A header that is a temperature stands over the corrections at that point."""
        mapping = {}
        for index, title in enumerate(lay_out(grid, self.columns, options).titles):
            with suppress(InputError):
                point, letter = parse_number(title), column_letter(index)
                if letter not in options.mapping:
                    mapping[letter] = f"{_SIDEWAYS}{point:f}"
                    label = gettext("Correction at %(point)s °C") % {"point": f"{point:f}"}
                    self.columns.append(Column(mapping[letter], kind="number", difference=True, label=label))
        table = to_table(grid, self.columns, replace(options, mapping={**mapping, **options.mapping}))
        for key in mapping.values():
            if key in table.layout.places:
                table.layout.matched[table.layout.places[key]] = key
        return table

    def perform(self, reason: str, progress: Progress) -> None:
        if self.table.faults:  # without the faulty rows, the others would be taken for the wrong standard's
            return
        entries = self._entries()
        if sum(1 + len(entry.certificates) for entry in entries) > MAX_RECORDS:
            message = gettext("One file takes at most %(most)s standards and certificates. Split it.")
            self.table.fault(message % {"most": MAX_RECORDS})
        for done, entry in enumerate(entries if not self.table.faults else ()):
            progress(done / len(entries))
            standard = None
            with self.attempt(entry.row):
                standard = self._save_standard(entry, reason)
            for certificate in entry.certificates:
                with self.attempt(certificate.row):
                    if standard:
                        self._save_certificate(standard, certificate)

    def _entries(self) -> list[_Entry]:
        entries: dict[str, _Entry] = {}
        entry = None
        for row in self.table.rows:
            try:
                if "code" in row.values:
                    entry = entries.setdefault(row.values["code"], _Entry(row.number))
                elif entry is None or not row.values.keys() & {"point", "number"}:
                    raise ValidationError({"code": gettext("This must be given.")})
                self._gather_row(entry, row)
            except ValidationError as error:
                self.report(error, row.number)
        return list(entries.values())

    def _gather_row(self, entry: _Entry, row: Row) -> None:
        values = dict(row.values)
        take_range(values)
        stated = {name: values.pop(name) for name in _CERTIFICATE if name in values}
        point, expanded = values.pop("point", None), values.pop("U", None)
        sideways = [key for key in values if key.startswith(_SIDEWAYS)]
        corrections = {parse_number(key.removeprefix(_SIDEWAYS)): values.pop(key) for key in sideways}
        if (point is None) == ("correction" in values):
            raise ValidationError(
                {"point" if point is None else "correction": gettext("This must be given.")}
            )
        if point is not None:
            corrections[point] = values.pop("correction")
        _gather(entry.values, values)
        if not (corrections or expanded is not None or stated.keys() - {"k"}):
            return
        known = (
            each
            for each in reversed(entry.certificates)
            if stated.get("number") in (None, each.values.get("number"))
        )
        if (certificate := next(known, None)) is None:
            entry.certificates.append(certificate := _Certificate(row.number))
        _gather(certificate.values, stated)
        _gather(certificate.corrections, corrections, "correction")
        _gather(certificate.uncertainties, {} if expanded is None else {point: expanded}, "U")

    def _save_standard(self, entry: _Entry, reason: str) -> Standard:
        given = dict(entry.values)
        standard = Standard.objects.filter(code=given["code"]).first()
        readout, is_retired = given.pop("readout", None), given.pop("retired", None)
        needed = {
            self.column_of(name): name
            for name in ("type", "name", "range_min", "range_max")
            if name not in given
        }
        values = FieldChecker(Standard).clean(given, required=() if standard else needed.values())
        if readout:
            values["readout"] = self._readout(readout)
        changed = differences(standard, values) if standard else {}
        if standard is None:
            standard = services.add(Standard, self.user, **values)
            self.note(entry.row, "standards", standard.code, values, is_new=True)
        else:
            services.change_equipment(
                self.user, standard, **{name: new for name, (_old, new) in changed.items()}
            )
            retirement = differences(standard, {} if is_retired is None else {"retired": is_retired})
            self.note(entry.row, "standards", standard.code, changed | retirement)
        if is_retired not in (None, standard.retired):
            (services.retire if is_retired else services.reinstate)(self.user, standard, reason)
        return standard

    @staticmethod
    def _readout(text: str) -> Readout:
        """An export gives its number, then its name."""
        fitting = [each for each in Readout.objects.all() if f"{text} ".startswith(f"{each.code} ")]
        if not fitting:
            raise ValidationError(
                {"readout": gettext("There is no such readout. Add it first, or clear this cell.")}
            )
        return max(fitting, key=lambda each: len(each.code))

    @staticmethod
    def _certified_values(certificate: _Certificate) -> dict[str, Any]:
        try:
            values = json.loads(certificate.values.get("values", "{}"), parse_float=str)
            if not isinstance(values, dict) or set(values) - set(VALUE_KEYS):
                raise ValueError
        except (ValueError, RecursionError):
            message = gettext("Give a JSON object with some of these keys: %(keys)s.")
            raise ValidationError({"values": message % {"keys": ", ".join(VALUE_KEYS)}}) from None
        values |= {name: certificate.values[name] for name in VALUE_KEYS if name in certificate.values}
        if certificate.corrections:
            values["corrections"] = sorted(map(list, certificate.corrections.items()))
        if len(set(stated := certificate.uncertainties.values())) == 1:
            values["U"] = next(iter(stated))
        elif None in certificate.uncertainties:
            raise ValidationError({"U": gettext("Give one U for the whole range, or one for each point.")})
        elif stated:
            values["U"] = sorted(map(list, certificate.uncertainties.items()))
        return dict(plain(values))

    def _save_certificate(self, standard: Standard, certificate: _Certificate) -> None:
        stated = {name: certificate.values[name] for name in _DOCUMENT if name in certificate.values}
        values = self._certified_values(certificate)
        same_one = {name: stated[name] for name in ("number", "valid_from") if name in stated}
        held = (
            standard.certificates.filter(withdrawn=False, **same_one).first() if "number" in stated else None
        )
        subject = f"{standard.code} · {stated.get('number', '')}"
        if (
            held
            and not differences(held, stated)
            and all(same(held.values.get(key), values[key]) for key in values)
        ):
            self.note(certificate.row, "certificates", subject, {})
            return
        before = {**held.values, **{name: getattr(held, name) for name in _DOCUMENT}} if held else {"k": "2"}
        data = before | values | stated | {"standard": standard.pk}
        form = build_form(StandardCertificateForm, self.user, data=data)
        require_valid(form)
        cleaned = {name: form.cleaned_data[name] for name in (*_DOCUMENT, "values")}
        if held is None:
            services.add_certificate(self.user, standard, **cleaned)
            self.note(certificate.row, "certificates", subject, cleaned, is_new=True)
            return
        if changed := differences(held, cleaned):
            services.change_document(self.user, held, **cleaned)
        self.note(certificate.row, "certificates", subject, changed)
