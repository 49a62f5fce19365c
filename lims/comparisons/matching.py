"""Finding a table's laboratories, bands and artefacts in the plan, and drafting those that are not there."""

from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal, InvalidOperation
from typing import Any, TypeVar

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from lims.comparisons.models import Artefact, Band, Comparison, Participant
from lims.comparisons.models.measurements import LONGEST_POINT, MAX_POINTS
from lims.comparisons.models.plan import Part
from lims.comparisons.services.participants import MAX_PARTICIPANTS, draw_code
from lims.comparisons.tables.reading import read_band
from lims.tables.spelling import likeness
from uncertainty.comparison import Result
from uncertainty.comparison.inputs import Measured
from uncertainty.errors import InputError

P = TypeVar("P", bound=Part)
_ROMAN = "i ii iii iv v vi vii viii ix x xi xii"
_NUMERALS = {
    numeral: str(number)
    for series in (_ROMAN.split(), "一二三四五六七八九十")
    for number, numeral in enumerate(series, 1)
}


def _group_key(name: str) -> str:
    """3, III and 第三组 are one group."""
    key = likeness(name).removeprefix("第").removesuffix("组")
    return _NUMERALS.get(key, key)


class Plan:
    """The plan as it would be after an import. `additions` are unsaved, in the order to save them."""

    def __init__(self, comparison: Comparison, rows: Sequence[Measured]) -> None:
        self.comparison = comparison
        self.additions: list[Part] = []
        self._changes: dict[Part, dict[str, Any]] = defaultdict(dict)
        bands = {band.pk: band for band in comparison.bands.order_by("pk")}
        self.bands = {likeness(read_band(band.name)): band for band in bands.values()}
        self.artefacts = {likeness(each.serial): each for each in comparison.artefacts.all()}
        for artefact in self.artefacts.values():
            artefact.band = bands[artefact.band_id]
        people = list(comparison.participants.all())
        self.codes = {each.code for each in people}
        self.participants = {
            likeness(n): each for each in people for n in (each.code, each.short_name, each.name)
        }
        groups = [each.group for each in people] + [each.group for each in self.artefacts.values()]
        self.groups = {_group_key(group): group for group in groups}
        self.points_of: dict[str, dict[str, None]] = defaultdict(dict)
        for row in rows:
            self.points_of[row.artefact][row.point] = None

    @property
    def changes(self) -> list[tuple[Part, dict[str, Any]]]:
        return list(self._changes.items())

    def participant(self, row: Result) -> Participant:
        key = likeness(row.lab)
        if key not in self.participants:
            if len(self.codes) >= MAX_PARTICIPANTS:
                message = _("A comparison takes at most %(most)s participants.")
                raise InputError(message % {"most": MAX_PARTICIPANTS})
            code = draw_code(self.codes)
            self.participants[key] = self._add(Participant(name=row.lab, code=code))
            self.codes.add(code)
        self._join(self.participants[key], row.group)
        return self.participants[key]

    def place(self, row: Measured, participant: Participant | None) -> tuple[Artefact, str]:
        group = getattr(row, "group", "") or (participant.group if participant else "")
        artefact = self.artefacts.get(likeness(row.artefact))
        if artefact is None:
            band = self._band(row)
            artefact = self._new_artefact(band, row.artefact) if row.artefact else self._implied(band, group)
        elif (named := self.bands.get(likeness(row.band))) and named is not artefact.band:
            message = _("The artefact %(serial)s belongs to the band %(ours)s, not %(theirs)s.")
            raise InputError(message % {"serial": artefact, "ours": artefact.band, "theirs": row.band})
        self._join(artefact, group)
        return artefact, self._point(artefact.band, row.point)

    def _add(self, part: P) -> P:
        part.comparison = self.comparison
        try:
            part.clean_fields(exclude={"comparison", "band", "points"})
        except ValidationError as error:
            name, messages = next(iter(error.message_dict.items()))
            raise InputError(f"“{str(getattr(part, name))[:30]}…”: {messages[0]}") from None
        self.additions.append(part)
        return part

    def _set(self, part: Part, name: str, value: Any) -> None:
        setattr(part, name, value)
        if part.pk:
            self._changes[part][name] = value

    def _join(self, member: Participant | Artefact, group: str) -> None:
        """A table fills in a missing group, and never moves anything out of one."""
        if group and not member.group:
            Participant._meta.get_field("group").run_validators(group)
            self._set(member, "group", self.groups.setdefault(_group_key(group), group))

    def _band(self, row: Measured) -> Band:
        """The band named; else the one that has the artefact's points; else a new one."""
        name = row.band
        if not name:
            points = {row.point} if not row.artefact and self.bands else set(self.points_of[row.artefact])
            fits = [band for band in self.bands.values() if points - {""} <= set(band.points)]
            fits = [band for band in fits if points == set(band.points)] or fits
            if len(fits) > 1:
                raise InputError(_("More than one band has this point. Add a column for the band."))
            if fits:
                return fits[0]
            name = _span(list(self.points_of[row.artefact]))
        if likeness(name) not in self.bands:
            self.bands[likeness(name)] = self._add(Band(name=name))
        return self.bands[likeness(name)]

    def _new_artefact(self, band: Band, serial: str) -> Artefact:
        self.artefacts[likeness(serial)] = self._add(Artefact(band=band, serial=serial))
        return self.artefacts[likeness(serial)]

    def _implied(self, band: Band, group: str) -> Artefact:
        """For a table without artefacts: the band's only one, or its group's only one."""
        fits = [each for each in self.artefacts.values() if each.band is band]
        if not fits:
            return self._new_artefact(band, band.name)
        if len(fits) > 1:
            fits = [each for each in fits if _group_key(each.group) == _group_key(group)]
        if len(fits) != 1:
            raise InputError(_("It is not clear which artefact was measured. Add a column for it."))
        return fits[0]

    def _point(self, band: Band, point: str) -> str:
        if not point and len(band.points) == 1:
            return band.points[0]
        if not point:
            raise InputError(_("It is not clear which point was measured. Add a column for it."))
        if point not in band.points:
            check_points([*band.points, point])
            self._set(band, "points", [*band.points, point])
        return point


def check_points(points: Sequence[str]) -> None:
    if len(points) > MAX_POINTS or any(len(point) > LONGEST_POINT for point in points):
        message = _("A band takes at most %(most)s points, each of at most %(longest)s characters.")
        raise InputError(message % {"most": MAX_POINTS, "longest": LONGEST_POINT})


def _span(points: list[str]) -> str:
    try:
        points = sorted(points, key=Decimal)
    except InvalidOperation:
        points = [point or "1" for point in points]
    return "~".join(dict.fromkeys([points[0], points[-1]]))
