"""Measurements as JSON messages that a worker with the same `input` reads back unchanged."""

import math
from collections.abc import Iterator
from typing import Any

import msgspec
import numpy as np

from monitor.config import Input
from monitor.config.places import parts_of
from monitor.formats.places import number_of
from monitor.measurements import Measurements, Texts
from monitor.text import iso_time

Message = tuple[bytes | None, bytes, list[tuple[str, bytes]]]  # Key, value and headers.


def encode(batch: Measurements, spelling: Input) -> Iterator[Message]:
    # A name of several places goes whole into the first, since a reader skips those that are missing.
    line_place, name_place = parts_of(spelling.line)[0], parts_of(spelling.name or "")[0]
    labels: dict[int, dict[str, Any]] = {}
    for name, column in batch.labels.items():
        given = np.flatnonzero(column.map(bool, np.bool_))
        for row, text in zip(given.tolist(), column[given].array(), strict=True):
            labels.setdefault(row, {})[name] = text
    values = batch.values
    texts = (values.unreadable or Texts.repeat(None, len(values))).array()
    items = list(zip(values.fields.array(), map(_written, values.numbers.tolist(), texts), strict=True))
    starts = np.searchsorted(values.rows, np.arange(len(batch) + 1)).tolist()
    heads = zip(batch.lines.array(), batch.times.tolist(), batch.units.array(), strict=True)
    for row, (line, time, unit) in enumerate(heads):
        head = {line_place: line, spelling.time: iso_time(time), spelling.unit: unit}
        fields = labels.get(row, {})
        for name, value in items[starts[row] : starts[row + 1]]:
            # A pattern reads a label as a number too, but part 007 must not become part 7.
            if name not in fields or (isinstance(value, int | float) and number_of(fields[name]) != value):
                fields[name] = value
        # Where each tag is a message of its own, the labels go first, since they hold for what follows.
        bodies = (
            [{name_place: name, spelling.value: value} for name, value in fields.items()]
            if spelling.name
            else [fields]
        )
        for body in bodies:
            yield _message(line, {key: value for key, value in head.items() if value is not None} | body)


def _written(number: float, text: str | None) -> Any:
    """A bad cell is sent as it stood, so that the worker rejects it with its reason."""
    if math.isinf(number):
        return text or str(number)
    if math.isnan(number):
        return None
    return int(number) if number.is_integer() and abs(number) < 2**53 else number


def _message(line: str, places: dict[str, Any]) -> Message:
    key = str(places.pop("$key", line))
    headers = [
        (place.removeprefix("$header."), str(places.pop(place)).encode())
        for place in list(places)
        if place.startswith("$header.")
    ]
    return key.encode(), msgspec.json.encode(places), headers
