"""An instrument's channels and its MPE by range: lines of text on a page or in a cell, lists in the API."""

import re
from collections.abc import Sequence
from typing import Any

from django import forms
from django.utils.translation import gettext as _
from rest_framework import serializers

from instruments.record import MAX_CHANNELS
from lims.core.api.serializers import DecimalText
from lims.core.forms import NumberField
from lims.tables.cells import parse_range
from lims.text import printable
from uncertainty.errors import InputError

MAX_RANGES = 50
MAX_NAME, MAX_SERIAL = 40, 100
_BETWEEN_LINES = re.compile(r"[\r\n;；]")
_IN_A_LINE = re.compile(r"[:：\t]")


def channels_text(channels: Sequence[dict[str, str]], between: str = "; ") -> str:
    return between.join(": ".join(filter(None, (each.get("name"), each.get("serial")))) for each in channels)


def ranges_text(rows: Sequence[Sequence[str]], between: str = "; ") -> str:
    return between.join("{}~{}: {}".format(*row) for row in rows)


class _LinesField(forms.Field):
    widget = forms.Textarea({"rows": 2})
    most: int

    def lines(self, value: Any) -> list[Any]:
        """Each line as what stands before and after its colon; a list as it is."""
        if not isinstance(value, list):
            texts = filter(str.strip, _BETWEEN_LINES.split(value or ""))
            value = [[*_IN_A_LINE.split(text, maxsplit=1), ""][:2] for text in texts]
        if len(value) > self.most:
            raise forms.ValidationError(_("Give at most %(most)s rows.") % {"most": self.most})
        return value


class InstrumentChannelSerializer(serializers.Serializer[Any]):
    name = serializers.CharField()
    serial = serializers.CharField(required=False, allow_blank=True)

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, dict) and (unknown := sorted(set(data) - set(self.fields))):
            raise serializers.ValidationError({name: [_("Unknown key.")] for name in unknown}, "unknown")
        return super().to_internal_value(data)


class ChannelsField(_LinesField):
    most = MAX_CHANNELS

    def prepare_value(self, value: Any) -> Any:
        return channels_text(value, "\n") if isinstance(value, list) else value

    def to_python(self, value: Any) -> list[dict[str, str]]:
        channels = []
        for line in self.lines(value):
            pair = (line.get("name", ""), line.get("serial", "")) if isinstance(line, dict) else line
            name, serial = (printable(text).strip() for text in pair)
            if not 0 < len(name) <= MAX_NAME or len(serial) > MAX_SERIAL:
                text = _(
                    "Give each channel a name of 1 to %(name)s characters, and a serial of up to %(serial)s."
                )
                raise forms.ValidationError(text % {"name": MAX_NAME, "serial": MAX_SERIAL})
            if _IN_A_LINE.search(name) or _BETWEEN_LINES.search(name + serial):
                text = _("A channel cannot hold a semicolon or a line break, nor its name a colon.")
                raise forms.ValidationError(text)
            channels.append({"name": name, "serial": serial})
        return channels

    def api_field(self, **options: Any) -> Any:
        return serializers.ListField(child=InstrumentChannelSerializer(), max_length=self.most, **options)


class RangesField(_LinesField):
    most = MAX_RANGES

    def __init__(self, scale: str = "°C", **options: Any) -> None:
        """`scale` is the instrument's unit."""
        self.scale = scale
        super().__init__(**options)

    def prepare_value(self, value: Any) -> Any:
        return ranges_text(value, "\n") if isinstance(value, list) else value

    def to_python(self, value: Any) -> list[list[str]]:
        return [[f"{number:f}" for number in self._row(*line)] for line in self.lines(value)]

    def _row(self, *texts: str) -> tuple[Any, ...]:
        *ends, limit = texts
        mpe = NumberField(unit=self.scale, difference=True, positive=True)
        if not (limit := limit.strip().removeprefix("±")):
            text = _("“%(text)s” has no MPE. Write each range like 0~200: 0.5")
            raise forms.ValidationError(text % {"text": ends[0].strip()[:40]})
        try:
            return *parse_range("~".join(ends), self.scale), mpe.to_python(limit)
        except InputError as error:
            raise forms.ValidationError(str(error)) from None

    def api_field(self, **options: Any) -> Any:
        row = serializers.ListField(child=DecimalText(), min_length=3, max_length=3)
        return serializers.ListField(child=row, max_length=self.most, **options)
