"""Reads another laboratory's DCC: whose it is, what it is for, and its tables in °C, Ω and V."""

import re
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.utils.translation import get_language
from django.utils.translation import gettext as _
from lxml import etree
from lxml.etree import _Element as Element

from lims.certificates.dcc.signatures import Signature, check_signature
from lims.certificates.dcc.units import DCC, SI, Unit, parse_unit
from lims.tables.cells import parse_date
from uncertainty.errors import InputError

MAX_BYTES = 10 * 1024 * 1024
MAX_ROWS = 2000
_NAMESPACES = {"dcc": DCC, "si": SI}
_NUMBER = re.compile(r"[-+]?(\d{1,30}\.?\d{0,30}|\.\d{1,30})([Ee][-+]?\d{1,2})?", re.ASCII)
# What a column is, by the last word of its refType. PTB's examples use the prefixes basic_ and gp_.
_ROLES = {
    "referencevalue": "reference",
    "measuredvalue": "indication",
    "indicationvalue": "indication",
    "measurementerror": "error",
    "correction": "correction",
    "measurementcorrection": "correction",
    "scalecorrection": "scale_correction",
    "nominalvalue": "nominal",
}
_DIFFERENCES = {"error", "correction", "scale_correction"}
# Every form of an uncertainty in D-SI and the DCC, read here or not, has one of these in its name.
_UNCERTAINTY = " or ".join(
    f"contains(local-name(), '{part}')" for part in ("ncertainty", "Unc", "MU", "covariance")
)


@dataclass(frozen=True)
class Column:
    """`kind` is that of its unit. `expanded` and `k` are as long as `values`, or empty."""

    kind: str
    values: list[Decimal]
    expanded: list[Decimal]
    k: list[Decimal]


@dataclass(frozen=True)
class ResultTable:
    """`is_main` is false for runs that only serve a check, such as those around a soak."""

    name: str
    is_main: bool
    columns: dict[str, Column]
    # Whether a quantity in it states an uncertainty that no column has.
    has_unread_uncertainty: bool


@dataclass(frozen=True)
class OutsideCertificate:
    number: str
    issuer: str
    item: str
    identifications: list[str]
    calibrated_on: date
    recalibrate_by: date | None
    tables: list[ResultTable]
    coefficients: dict[str, Decimal]
    has_unread_uncertainty: bool
    signature: Signature

    def loses_uncertainty(self, values: dict[str, Any]) -> bool:
        """Whether the results state an uncertainty that the `values` drawn from them may have missed."""
        columns = (column for table in self.tables if table.is_main for column in table.columns.values())
        return self.has_unread_uncertainty or ("U" not in values and any(each.expanded for each in columns))


def read_dcc(content: bytes) -> OutsideCertificate:
    root = _parse(content)
    core = "dcc:administrativeData/dcc:coreData/dcc:"
    number = _text(root, core + "uniqueIdentifier")
    calibrated_on = _date(root, core + "endPerformanceDate") or _date(root, core + "beginPerformanceDate")
    if not number or not calibrated_on:
        raise _lacks("endPerformanceDate" if number else "uniqueIdentifier")
    items = _all(root, "dcc:administrativeData/dcc:items/dcc:item")
    # Tables under influence conditions (those from before an adjustment among them) are not results.
    results = _all(root, "dcc:measurementResults/dcc:measurementResult/dcc:results/dcc:result")
    holders = [(result, each) for result in results for each in _all(result, "dcc:data | dcc:data//dcc:list")]
    tables = [
        _table(result, holder) for result, holder in holders if not _all(holder, "ancestor::dcc:metaData")
    ]
    return OutsideCertificate(
        number=number,
        issuer=_name(*_all(root, "dcc:administrativeData/dcc:calibrationLaboratory/dcc:contact")),
        item=_name(*items),
        identifications=[
            _text(each, ".") for item in items for each in _all(item, "dcc:identifications/*/dcc:value")
        ],
        calibrated_on=calibrated_on,
        recalibrate_by=_date(root, f"dcc:administrativeData//dcc:statement[{_is('recalibration')}]/dcc:date"),
        tables=[table for table in tables if table.columns],
        coefficients=_coefficients(results),
        has_unread_uncertainty=any(table.is_main and table.has_unread_uncertainty for table in tables),
        signature=check_signature(root),
    )


def _parse(content: bytes) -> Element:
    if len(content) > MAX_BYTES:
        raise InputError(_("The file is larger than %(size)s MB.") % {"size": MAX_BYTES >> 20})
    parser = etree.XMLParser(resolve_entities=False, no_network=True, load_dtd=False, remove_comments=True)
    try:
        root = etree.fromstring(_as_declared(content), parser)
    except etree.XMLSyntaxError as error:
        message = _("This is not well-formed XML (line %(line)s).")
        raise InputError(message % {"line": error.lineno or 1}) from None
    if root.getroottree().docinfo.doctype:
        raise InputError(_("The file declares a document type or entities, which a DCC never does."))
    if root.tag != f"{{{DCC}}}digitalCalibrationCertificate":
        raise InputError(_("This XML is not a Digital Calibration Certificate."))
    return root


def _as_declared(content: bytes) -> bytes:
    """Editors save in another encoding, or add a blank line, and leave the declaration as it was."""
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w-]+)", content)
    utf16 = content[:2] in (b"\xff\xfe", b"\xfe\xff")
    for encoding in (
        ["utf-16"] if utf16 else ["utf-8-sig", declared and declared[1].decode(), "gb18030", "cp1252"]
    ):
        try:
            text = content.decode(encoding or "ascii")
        except (UnicodeError, LookupError):
            continue
        return re.sub(r"^\s*<\?xml[^>]*\?>", "", text).encode()
    return content


def _all(element: Element, path: str) -> list[Element]:
    return element.xpath(path, namespaces=_NAMESPACES)


def _text(element: Element, path: str) -> str:
    return element.xpath(f"normalize-space({path})", namespaces=_NAMESPACES)


def _is(kind: str) -> str:
    """An XPath test. Some writers put in `id` what belongs in `refType`."""
    return f"contains(@refType, '{kind}') or contains(@id, '{kind}')"


def _name(*elements: Element) -> str:
    """The name of the first element, in the reader's language if it has one."""
    choices = [f"[@lang='{(get_language() or 'en')[:2]}']", "[@lang='en']", ""]
    names = (_text(each, f"dcc:name/dcc:content{choice}") for each in elements for choice in choices)
    return next(filter(None, names), "")


def _lacks(name: str) -> InputError:
    return InputError(_("The certificate has no %(element)s.") % {"element": name})


def _date(element: Element, path: str) -> date | None:
    text = _text(element, path)
    try:
        return parse_date(text[:10]) if text else None
    except InputError:
        raise InputError(_("“%(text)s” is not a date.") % {"text": text[:40]}) from None


def _fault(element: Element, message: str) -> InputError:
    return InputError(_("Line %(line)s: %(fault)s") % {"line": element.sourceline, "fault": message})


def _words(holder: Element, *names: str) -> list[str]:
    """What the elements with these names hold, whether one to an element or as an XMLList."""
    path = " | ".join(f".//si:{name} | .//si:{name}XMLList" for name in names)
    return [word for each in _all(holder, path) for word in (each.text or "").split()]


def _numbers(holder: Element, *names: str) -> list[Decimal]:
    words = _words(holder, *names)
    if len(words) > MAX_ROWS:
        raise _fault(holder, _("a table may have at most %(count)s rows.") % {"count": MAX_ROWS})
    for word in words:
        if not _NUMBER.fullmatch(word):
            raise _fault(holder, _("“%(text)s” is not a number.") % {"text": word[:40]})
    return [Decimal(word) for word in words]


def _for_each_row(holder: Element, items: list, count: int) -> list:
    """D-SI lets one entry stand for the whole list."""
    if len(items) not in (0, 1, count):
        message = _("a list of %(found)s entries stands beside one of %(count)s.")
        raise _fault(holder, message % {"found": len(items), "count": count})
    return items * count if len(items) == 1 else items


def _units(holder: Element, count: int) -> list[Unit]:
    units: list[Unit] = []
    for word in _words(holder, "unit") or _words(holder, "listUnit") or [""]:
        unit = parse_unit(word)
        if unit is None or (units and unit.kind != units[0].kind):
            raise _fault(holder, _("the unit “%(unit)s” is not understood here.") % {"unit": word[:60]})
        units.append(unit)
    return _for_each_row(holder, units, count)


def _column(quantity: Element, role: str) -> Column | None:
    forms = _all(quantity, "si:hybrid/* | si:*[not(self::si:hybrid)]")
    # A hybrid gives one quantity in several units, not all of them SI. The one in °C needs no arithmetic.
    known = [form for form in forms if all(map(parse_unit, _words(form, "unit", "listUnit")))] or forms
    known.sort(key=lambda form: "celsius" not in "".join(_words(form, "unit", "listUnit")).lower())
    if not known or not (values := _numbers(known[0], "value")):
        return None
    form, count = known[0], len(values)
    units = _units(form, count)
    convert = Unit.size if role in _DIFFERENCES else Unit.level
    expanded, k = next(filter(None, (_uncertainty(each, count) for each in known)), ([], []))
    return Column(units[0].kind, list(map(convert, units, values)), expanded, k)


def _uncertainty(form: Element, count: int) -> tuple[list[Decimal], list[Decimal]] | None:
    expanded = _numbers(form, "uncertainty", "valueExpandedMU")
    k = _numbers(form, "coverageFactor")
    if not expanded:
        expanded, k = _numbers(form, "valueStandardMU", "standardUnc"), [Decimal(1)]
    if not expanded:
        return None
    if not k:
        raise _lacks("coverageFactor")
    if len(expanded) < count and (own := _all(form, f".//si:real[*[{_UNCERTAINTY}]]")):
        # One row's own uncertainty does not stand for the others.
        message = _("a list of %(found)s entries stands beside one of %(count)s.")
        raise _fault(form, message % {"found": len(own), "count": count})
    sizes = map(Unit.size, _units(form, count), _for_each_row(form, expanded, count))
    return list(sizes), _for_each_row(form, k, count)


def _table(result: Element, holder: Element) -> ResultTable:
    columns: dict[str, Column] = {}
    uncertain = set(_all(holder, f"dcc:quantity[dcc:relativeUncertainty or si:*//*[{_UNCERTAINTY}]]"))
    for quantity in _all(holder, "dcc:quantity"):
        kinds = [*quantity.get("refType", "").split(), quantity.get("id", "")]
        role = next(filter(None, (_ROLES.get(kind.rpartition("_")[2].lower()) for kind in kinds)), None)
        if role and role not in columns and (column := _column(quantity, role)):
            columns[role] = column
            if column.expanded:
                uncertain.discard(quantity)
    for point in _all(holder, f"dcc:quantity//dcc:metaData[{_is('calibrationValue')}]//dcc:quantity"):
        if column := _column(point, "nominal"):
            columns.setdefault("nominal", column)
    lengths = sorted({len(column.values) for column in columns.values()})
    if len(lengths) > 1:
        message = _("a list of %(found)s entries stands beside one of %(count)s.")
        raise _fault(holder, message % {"found": lengths[0], "count": lengths[-1]})
    is_main = not result.get("refType", "").startswith("triplepoint_")
    return ResultTable(_name(holder, result), is_main, columns, bool(uncertain))


def _coefficients(results: list[Element]) -> dict[str, Decimal]:
    """Single labelled values, such as R_tpw, a and b, in unprefixed units."""
    found = {}
    for real in (each for result in results for each in _all(result, ".//dcc:quantity/si:real[si:label]")):
        unit, values = parse_unit(_text(real, "si:unit")), _numbers(real, "value")
        if unit and values:
            found[_text(real, "si:label")] = unit.size(values[0])
    return found
