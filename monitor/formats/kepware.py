"""The standard template of Kepware's IoT Gateway: `values`, each with `id`, `v`, `q` and `t`.

An id is Channel.Device.Tag. The device is the line, and the tag, groups included, is the field.
"""

from dataclasses import replace
from typing import Any

import msgspec
import numpy as np

from charts.core.compiled import Ints
from monitor.config import Input
from monitor.errors import InputError
from monitor.formats.fields import Fields
from monitor.formats.json_batch import read_objects
from monitor.formats.json_rows import Row, objects_in, parse_json
from monitor.formats.places import names_of
from monitor.formats.records import Records
from monitor.formats.times import epoch_seconds
from monitor.measurements import Measurements, Texts, Wanted, objects

GOOD = (True, "true", 192)


def parse_kepware(raw: bytes) -> list[Row]:
    return [
        _row(tag, message) for message in parse_json(raw) for tag in objects_in(message.get("values", [{}]))
    ]


def without_ids(rows: list[Row], fields: Fields) -> list[Row]:
    """A tag is in its row under its whole id too. That is for entries that name it, and not for patterns."""
    trimmed = []
    for row in rows:
        name = list(row)[1]  # Where `_row` puts the id, unless the id is the tag itself.
        named = name in ("$line", "$time") or fields.is_named(name) or name in fields.below
        trimmed.append(row if named else {key: value for key, value in row.items() if key != name})
    return trimmed


def _row(tag: Row, message: Row) -> Row:
    name = tag.get("id")
    if not isinstance(name, str):
        raise InputError('it is not a Kepware message, which has "values", each with an "id"')
    line, field = _parts(name)
    value = tag.get("v") if tag.get("q", True) in GOOD else None
    time = tag.get("t", message.get("timestamp"))
    return {field: value, name: value, "$line": line or None, "$time": time, "$source_time": tag.get("t")}


def _parts(name: str) -> tuple[str, str]:
    *device, field = name.split(".", 2)
    return ".".join(device), field


class _Tag(msgspec.Struct, gc=False, forbid_unknown_fields=True):
    id: str
    t: int
    v: float | int | bool | str | None = None
    q: bool | int | str = True


class _Message(msgspec.Struct, gc=False, forbid_unknown_fields=True):
    values: list[_Tag]
    timestamp: int | None = None


class KepwareReader:
    """The usual batch, with no row for each tag. Any other is left to the general decoder."""

    def __init__(self, spelling: Input, wanted: Wanted, fields: Fields) -> None:
        self._fields = fields
        self._unit = spelling.unit
        self._labels = wanted.labels
        places = (spelling.unit, *wanted.labels, *wanted.numbers)
        has_own_places = (spelling.line, spelling.time, spelling.name) == ("$line", "$time", None)
        self._usable = has_own_places and not any(place.startswith("$") for place in places)
        self._paths = set(Fields(Wanted(places), ()).below)
        self._places = self._paths.union(places)
        self._decoder = msgspec.json.Decoder(_Message)

    def read(self, records: Records) -> tuple[Measurements, Ints] | None:
        if not (messages := self._usable and read_objects(records.values, self._decoder, shallow=True)):
            return None
        tags = [tag for message in messages for tag in message.values]
        ids = [tag.id for tag in tags]
        written = [tag.v if tag.q in GOOD else None for tag in tags]
        try:
            lines, names = _lines_and_fields(ids)
            came = set(names)
            times = epoch_seconds(np.array([tag.t for tag in tags], np.float64))
            units, *labels = (_texts_of(place, came, names, written) for place in (self._unit, *self._labels))
        except (ValueError, OverflowError):
            return None
        if np.isinf(times).any() or not (self._places.isdisjoint(ids) and self._paths.isdisjoint(came)):
            return None
        values = self._fields.in_items(np.arange(len(tags)), names, written)
        values = replace(values, source_times=times[values.rows])
        by_name = dict(zip(self._labels, labels, strict=True))
        batch = Measurements(lines, times, units, values, by_name, labels_persist=True)
        return batch, np.repeat(np.arange(len(records)), [len(message.values) for message in messages])


def _lines_and_fields(ids: list[str]) -> tuple[Texts, list[str]]:
    """As `_parts` of each, for ids of three parts or more. A device's tags mostly come together."""
    lines, firsts, fields = list[str](), list[int](), list[str]()
    prefix: str | tuple[()] = ()
    for name in ids:
        if not name.startswith(prefix):
            channel, device, _ = name.split(".", 2)
            prefix = f"{channel}.{device}."
            lines.append(prefix[:-1])
            firsts.append(len(fields))
        fields.append(name[len(prefix) :])
    if names_of(lines)[1]:
        raise ValueError("a line is no name")
    return Texts(objects(lines), np.repeat(np.arange(len(lines)), np.diff([*firsts, len(ids)]))), fields


def _texts_of(place: str, came: set[str], names: list[str], written: list[Any]) -> Texts:
    if place not in came:
        return Texts.repeat(None, len(names))
    texts, wrong = names_of(
        [value if name == place else None for name, value in zip(names, written, strict=True)]
    )
    if wrong:
        raise ValueError("a label is no name")
    return Texts.of(texts)
