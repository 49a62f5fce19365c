"""Standards with their certificates. A correction table takes a row for each point, or a column for each."""

import json
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from lims.audit.services import plain
from lims.core.forms import build_form, require_valid
from lims.imports.columns import FieldChecker, column, field_column, take_range
from lims.imports.kinds.several import count_column, one_each
from lims.imports.plan import Progress, RehearsedPlan, differences, same
from lims.standards import services
from lims.standards.certificate_form import VALUE_KEYS, StandardCertificateForm
from lims.standards.doubts import doubts_about
from lims.standards.models import Readout, Standard
from lims.tables.grid import Grid
from lims.tables.headers import Column
from lims.tables.layout import Options
from lims.tables.reading import to_table
from lims.tables.table import Row, Table

_DOCUMENT = ("number", "issuer", "valid_from", "valid_until")
_CERTIFICATE = (*_DOCUMENT, "k", "zero", "scale_corrections", "values")
# As the reader gives them, all but the second are corrections.
_MEASURED = ("correction", "scale_correction", "error", "actual")
MAX_RECORDS = 2000


@dataclass
class _Certificate:
    row: int
    values: dict[str, Any] = field(default_factory=dict)
    corrections: dict[Any, Any] = field(default_factory=dict)
    uncertainties: dict[Any, Any] = field(default_factory=dict)  # by point; under None for the whole range
    scale_corrections: dict[Any, Any] = field(default_factory=dict)
    lacking: dict[Any, Row] = field(default_factory=dict)  # points whose row has no correction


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
        *("retired", "scale_corrections", "values", "withdrawn", "count", *_MEASURED[1:]),
    ]

    def wanted_columns(self) -> list[Column]:
        def own(name: str) -> Column:
            return field_column(Standard, name, "standards", "equipment")

        def certified(key: str, label: Any, **options: Any) -> Column:
            return column(key, label, "standards", **options)

        def measured(key: str, label: Any, *more: str) -> Column:
            options = {"holds": (key, *more), "stored_as": "correction", "difference": key != "actual"}
            # Its labels count for no more than its other names: 误差 may as well head an instrument's limit.
            found = certified(key, label, kind="number", **options)
            return (
                found
                if key == "correction"
                else replace(found, names=(), fallbacks=[*found.fallbacks, *found.names])
            )

        return [
            *map(own, ("code", "type", "name", "name_en", "maker", "model", "serial")),
            column("range", _("Range"), "equipment", kind="range"),
            *map(own, ("range_min", "range_max", "grade")),
            *map(own, ("division", "mpe", "drift_limit", "self_heating", "readout", "location")),
            *map(own, ("interval_months", "check_interval_months", "tested_yearly", "retired")),
            certified("number", _("Certificate number"), kind="code"),
            certified("issuer", _("Issued by")),
            certified("valid_from", _("Calibrated on"), kind="date"),
            certified("valid_until", _("Valid until"), kind="date", starts="valid_from"),
            certified("point", _("Point"), kind="number"),
            measured("correction", _("Correction")),
            measured("scale_correction", _("Scale correction at a point")),
            measured("error", _("Error"), "deviation"),
            measured("actual", _("Actual temperature")),
            certified("U", _("Expanded uncertainty U"), kind="number", difference=True, holds=("U",)),
            certified("k", _("Coverage factor k"), kind="number", unit="", holds=("k",)),
            certified("zero", _("Zero position"), kind="number", difference=True),
            certified("scale_corrections", _("Scale corrections"), kind="flag"),
            certified("values", _("Certified values")),
            certified("withdrawn", _("Certificate withdrawn"), kind="flag"),
            count_column(),
        ]

    def column_of(self, field: str) -> str:
        places = self.table.layout.places
        if field in VALUE_KEYS and field not in places and "values" in places:
            return "values"
        if field.startswith("range_") and field not in places:
            return "range"
        if field == "corrections":
            return next((key for key in _MEASURED if key in places), "correction")
        return field

    def read(self, grid: Grid, options: Options) -> Table:
        table = to_table(grid, self.columns, options)
        table.rows = one_each(table, can_split=False)
        for row in table.rows:
            if row.values.pop("withdrawn", False):
                table.set_aside(row.number, row.values.get("number", ""), gettext("a withdrawn certificate"))
                for key in (*_CERTIFICATE, *_MEASURED, "point", "U"):
                    row.values.pop(key, None)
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
            # The oldest first, since each is judged against the one before it.
            for certificate in sorted(
                entry.certificates, key=lambda each: each.values.get("valid_from", date.max)
            ):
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
                self.report(error, row)
        for certificate in (each for entry in entries.values() for each in entry.certificates):
            for point, row in certificate.lacking.items():
                if point not in certificate.corrections | certificate.scale_corrections:
                    self.table.fault(gettext("This must be given."), row, self.column_of("corrections"))
        return list(entries.values())

    def _gather_row(self, entry: _Entry, row: Row) -> None:
        values = dict(row.values)
        take_range(values)
        stated = {name: values.pop(name) for name in _CERTIFICATE if name in values}
        point, expanded = values.pop("point", None), values.pop("U", None)
        measured = {key: values.pop(key) for key in _MEASURED if key in values}
        if point is None and measured:
            raise ValidationError({"point": gettext("This must be given.")})
        _gather(entry.values, values)
        if point is None and expanded is None and not stated.keys() - {"k"}:
            return
        known = (
            each
            for each in reversed(entry.certificates)
            if stated.get("number") in (None, each.values.get("number"))
            and (point is not None or stated.get("valid_from") in (None, each.values.get("valid_from")))
        )
        if (certificate := next(known, None)) is None:
            entry.certificates.append(certificate := _Certificate(row.number))
        _gather(certificate.values, stated)
        _gather(certificate.uncertainties, {} if expanded is None else {point: expanded}, "U")
        for key, value in measured.items():
            into = certificate.scale_corrections if key == "scale_correction" else certificate.corrections
            _gather(into, {point: value}, key)
        if point is not None and not measured:
            certificate.lacking[point] = row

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
        if certificate.scale_corrections.keys() - certificate.corrections.keys():
            if certificate.corrections or values.get("scale_corrections") is False:
                message = gettext("Give corrections at every point, or scale corrections at every point.")
                raise ValidationError({"scale_correction": message})
            values |= {
                "corrections": sorted(map(list, certificate.scale_corrections.items())),
                "scale_corrections": True,
            }
        elif certificate.corrections:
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
        if certificate.corrections and "scale_corrections" not in values:
            before.pop("scale_corrections", None)
        if (
            certificate.scale_corrections
            and values.get("scale_corrections")
            and "zero" not in before | values
        ):
            message = gettext("Scale corrections need the certificate's zero position. Add a column for it.")
            raise ValidationError({"zero": message})
        data = before | values | stated | {"standard": standard.pk}
        form = build_form(StandardCertificateForm, self.user, data=data)
        require_valid(form)
        cleaned = {name: form.cleaned_data[name] for name in (*_DOCUMENT, "values")}
        if held is None:
            held = services.add_certificate(self.user, standard, **cleaned)
            self.note(certificate.row, "certificates", subject, cleaned, is_new=True)
        else:
            if changed := differences(held, cleaned):
                services.change_document(self.user, held, **cleaned)
            self.note(certificate.row, "certificates", subject, changed)
        self.warnings += [doubt.message for doubt in doubts_about(held)]
