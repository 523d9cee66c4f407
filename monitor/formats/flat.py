"""The usual batch, read quickly: each record is one flat JSON object, and nothing in it is amiss.

msgspec then checks and converts the wanted fields in one pass. Any other batch is left to the general
decoder, which gives the same measurements for this one too.
"""

from collections.abc import Sequence
from itertools import chain
from operator import attrgetter
from typing import Annotated, Any
from zoneinfo import ZoneInfo

import msgspec
import numpy as np

from charts.core.compiled import Ints
from monitor.config import Input
from monitor.config.places import parts_of
from monitor.formats.fields import Fields
from monitor.formats.json_batch import read_objects
from monitor.formats.json_rows import Row
from monitor.formats.places import ABSENT, numbers_of
from monitor.formats.records import Records
from monitor.formats.times import times_of
from monitor.measurements import Column, Measurements, Texts, Values, Wanted
from monitor.text import LONGEST_NAME

LONGEST_RECORD = 4000  # Too short for a number that Python refuses to read, which a skipped field could hide.
MOST_KEYS = 64  # Each costs every record a little, whether it has that key or not.

_Name = Annotated[str, msgspec.Meta(min_length=1, max_length=LONGEST_NAME)]
_Scalar = float | bool | str | None


class FlatReader:
    """The quick reader of flat JSON. A few plain names are looked for, and the rest is skipped.

    With patterns, paths or many names, anything might be wanted. It then expects just the keys that
    earlier messages had, and declines a batch with any other.
    """

    def __init__(self, spelling: Input, wanted: Wanted, fields: Fields) -> None:
        self._labels = wanted.labels
        self._fields = fields
        self._zone = ZoneInfo(spelling.timezone)
        self._places = [spelling.line, spelling.time, spelling.unit, *wanted.labels]
        self._decoder: msgspec.json.Decoder[Any] | None = None
        self._keys: set[str] = set()
        self._numbers: list[str] = []
        usable = (
            spelling.format == "json"
            and not spelling.name
            and len(parts_of(spelling.line)) == 1
            and len(set(self._places)) == len(self._places)
            and not any(place.startswith("$") or fields.is_named(place) for place in self._places)
            and not any(map(fields.matches, wanted.labels))
        )
        few = len(wanted.numbers) <= MOST_KEYS and not wanted.patterns
        self._learns = usable and (not few or any("." in name for name in (*self._places, *wanted.numbers)))
        if usable and not self._learns:
            self._expect(list(wanted.numbers), [])

    def learn(self, rows: list[Row]) -> None:
        """Take note of a batch that the general decoder had to read."""
        if not self._learns:
            return
        keys = set(chain.from_iterable(rows))
        if len(keys | self._keys) <= MOST_KEYS:
            keys |= self._keys
        if keys != self._keys and len(keys) <= MOST_KEYS and self._fields.below.keys().isdisjoint(keys):
            numbers = self._fields.among(keys)
            self._keys = keys
            self._expect(numbers, sorted(keys.difference(numbers, self._places)))

    def read(self, records: Records) -> tuple[Measurements, Ints] | None:
        """The measurements and their origins, or None. A time that is missing is NaN."""
        if not (rows := self._decoder and read_objects(records.values, self._decoder, LONGEST_RECORD)):
            return None
        times = times_of([row.time for row in rows], self._zone)
        if np.isinf(times).any():
            return None
        lines, units = Texts.of([row.line for row in rows]), Texts.of([row.unit for row in rows])
        width = len(self._labels) + len(self._numbers)
        rest = [list(map(attrgetter(f"f{place}"), rows)) for place in range(width)]
        labels = dict(zip(self._labels, map(Texts.of, rest), strict=False))
        columns = dict(zip(self._numbers, map(_column, rest[len(labels) :]), strict=True))
        values = Values.from_columns(columns, len(rows))
        return Measurements(lines, times, units, values, labels), np.arange(len(rows))

    def _expect(self, numbers: list[str], others: Sequence[str]) -> None:
        names = [*self._places, *numbers, *others]
        if not all(name.isprintable() and not set(name) & set('"\\') for name in names):
            return
        kinds: list[Any] = [(_Name | None, None)] * len(self._labels)
        kinds += [(_Scalar, ABSENT)] * (len(numbers) + len(others))
        members: list[Any] = [
            ("line", _Name),
            ("time", str | float | None, None),
            ("unit", _Name | None, None),
        ]
        members += [(f"f{place}", *kind) for place, kind in enumerate(kinds)]
        renamed = {member[0]: name for member, name in zip(members, names, strict=True)}
        shape = msgspec.defstruct(
            "Flat", members, rename=renamed, forbid_unknown_fields=self._learns, gc=False
        )
        self._decoder = msgspec.json.Decoder(shape)
        self._numbers = numbers


def _column(written: list[Any]) -> Column:
    kinds = set(map(type, written))
    if kinds == {float}:
        return Column(np.array(written, np.float64))
    absent = np.array([value is ABSENT for value in written]) if type(ABSENT) in kinds else None
    numbers, unreadable = numbers_of([None if value is ABSENT else value for value in written])
    return Column(numbers, absent, unreadable)
