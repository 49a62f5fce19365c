"""The small chart of a job's errors. Plain SVG, since a page may hold sixty of them."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from lims.core.columns import number_text

WIDTH, HEIGHT = 340, 150
LEFT, RIGHT, TOP, BOTTOM = 48, 326, 16, 128
# Between the bars of runs that share a point, and the least between two labels.
NUDGE, LABEL_ROOM = 4, 30
COLOURS = 4

Point = dict[str, Any]


def _by(points: Iterable[Point], *keys: str) -> dict[tuple[Any, ...], list[Point]]:
    found = defaultdict(list)
    for point in sorted(points, key=lambda point: point["nominal"]):
        found[tuple(point.get(key) for key in keys)].append(point)
    return found


def _figure(value: float) -> str:
    return number_text(f"{value + 0.0:g}")


class ErrorChart:
    def __init__(self, points: list[Point], unit: str, last: dict[str, Any] | None = None) -> None:
        self.points, self.unit, self.last = points, unit, last
        self.earlier: list[Point] = last["points"] if last else []
        self.nominals = sorted({point["nominal"] for point in (*points, *self.earlier)})
        heights = [abs(point["error"]) + (point["U"] or 0) for point in points]
        heights += [point["limit"] or 0 for point in points] + [abs(point["error"]) for point in self.earlier]
        highest = max(heights) * 1.05 or 1
        decade = 10.0 ** math.floor(math.log10(highest))
        self.reach = next(step * decade for step in (1, 1.5, 2, 3, 4, 6, 8, 10) if step * decade >= highest)
        self.is_adjusted = any(point["phase"] == "as-left" for point in points)
        self.channels = list(dict.fromkeys(point.get("channel") for point in points))

    def x(self, nominal: float) -> float:
        low, high = self.nominals[0], self.nominals[-1]
        share = (nominal - low) / (high - low) if high > low else 0.5
        return round(LEFT + 12 + share * (RIGHT - LEFT - 24), 1)

    def y(self, error: float) -> float:
        return round((TOP + BOTTOM) / 2 - error / self.reach * (BOTTOM - TOP) / 2, 1)

    def _line(self, style: str, places: list[tuple[float, float]]) -> str:
        if len(places) == 1:
            places = [(places[0][0] + shift, places[0][1]) for shift in (-12, 12)]
        corners = " ".join(f"{x:.1f},{y}" for x, y in places)
        return format_html('<polyline class="{}" points="{}"/>', style, corners)

    def _axes(self) -> Iterator[str]:
        for level in (-self.reach, 0, self.reach):
            yield self._line("grid", [(LEFT, self.y(level)), (RIGHT, self.y(level))])
            yield format_html(
                '<text x="{}" y="{}" text-anchor="end">{}</text>', LEFT - 4, self.y(level) + 4, _figure(level)
            )
        last = -math.inf
        for nominal in self.nominals:
            if self.x(nominal) - last >= LABEL_ROOM:
                last = self.x(nominal)
                label = '<text x="{}" y="{}" text-anchor="middle">{}</text>'
                yield format_html(label, last, BOTTOM + 16, _figure(nominal))
        yield format_html('<text x="{}" y="10">{} / {}</text>', LEFT, _("Error"), self.unit)

    def _limits(self) -> Iterator[str]:
        limits = sorted({point["nominal"]: point["limit"] for point in self.points if point["limit"]}.items())
        for sign in (1, -1) if limits else ():
            yield self._line("limit", [(self.x(nominal), self.y(sign * limit)) for nominal, limit in limits])

    def _errors(self) -> Iterator[str]:
        for run in _by(self.earlier, "channel", "stroke").values():
            yield self._line("earlier", [(self.x(point["nominal"]), self.y(point["error"])) for point in run])
        series = _by(self.points, "channel", "phase", "stroke")
        for index, ((channel, phase, _stroke), run) in enumerate(series.items()):
            shift = (index - (len(series) - 1) / 2) * min(NUDGE, 16 / len(series))
            places = [(round(self.x(point["nominal"]) + shift, 1), self.y(point["error"])) for point in run]
            found = " as-found" if self.is_adjusted and phase == "as-found" else ""
            yield format_html('<g class="series-{}{}">', self.channels.index(channel) % COLOURS, found)
            if len(places) > 1:
                yield self._line("curve", places)
            for point, (x, y) in zip(run, places, strict=True):
                if point["U"]:
                    ends = [(x, self.y(point["error"] + sign * point["U"])) for sign in (1, -1)]
                    yield self._line("bar", ends)
                yield format_html(
                    '<circle class="{}" cx="{}" cy="{}" r="2.6"><title>{}: {} {}</title></circle>',
                    *("outside" if point["beyond_limit"] else "inside", x, y),
                    *(point["label"], number_text(point["reported"]["error"]), self.unit),
                )
            yield SafeString("</g>")

    def svg(self) -> str:
        return format_html(
            '<svg viewBox="0 0 {} {}" role="img" aria-label="{}">{}</svg>',
            *(WIDTH, HEIGHT, _("Errors with their uncertainties and limits")),
            format_html_join(
                "", "{}", ((part,) for part in (*self._axes(), *self._limits(), *self._errors()))
            ),
        )

    def legend(self) -> list[tuple[str, str]]:
        """Each line's style and name."""
        found = [
            (f"series-{index % COLOURS}", channel or _("Error ± U"))
            for index, channel in enumerate(self.channels)
        ]
        if self.is_adjusted:
            found.append(("as-found", _("As found")))
        if any(point["limit"] for point in self.points):
            found.append(("limit", _("MPE")))
        if self.last and self.earlier:
            found.append(("earlier", f"{self.last['number']} ({self.last['measured_on']})"))
        return found
