"""Files of messages: JSON, JSON Lines and line protocol. They are decoded just as on the stream."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from monitor.config import Input
from monitor.errors import InputError
from monitor.formats.decoded import Decoded
from monitor.formats.decoder import Decoder
from monitor.formats.files.layout.findings import Findings
from monitor.formats.guessing import first_spelling, guess_spelling, with_senders_apart
from monitor.formats.json_rows import Row, read_json
from monitor.formats.own_places import reserved_by
from monitor.formats.places import leaves, number_of
from monitor.formats.records import Message, Records
from monitor.measurements import Wanted

MESSAGES_A_BATCH = 20_000


class MessageFile:
    def __init__(self, path: Path, spelling: Input, line: str, *, is_json: bool) -> None:
        self._path = path
        self._line = line
        self._done = 0.0
        self._items = _whole_document(path) if is_json else None
        sample = [Message(raw) for _, raw in islice(self._messages(), 1000)]
        if not sample:
            raise InputError("it holds no measurements.")
        self._sample, self._given = sample, spelling
        self.spelling, self._rows = guess_spelling(sample, spelling, needs_line=False)

    def guess_afresh(self, *, senders_apart: bool) -> None:
        """For a file that has no config yet."""
        self.spelling, self._rows = first_spelling(self._sample, self._given, needs_line=False)
        if senders_apart:
            self.spelling = with_senders_apart(self._sample, self.spelling)

    def fields(self) -> Wanted:
        return fields_of(self._rows, self.spelling)

    def findings(self) -> Findings:
        return Findings()

    def batches(self, wanted: Wanted) -> Iterator[Decoded]:
        decoder = Decoder(self.spelling, wanted)
        messages = self._messages()
        # An OPC UA message without headers has no line, whatever the file's others have.
        names_lines = self.spelling.format != "opcua" and any(
            place == decoder.spelling.line and value is not None
            for row in self._rows
            for place, value in leaves(row)
        )
        default_line = None if names_lines else self._line
        while batch := list(islice(messages, MESSAGES_A_BATCH)):
            numbers = np.array([number for number, _ in batch])
            decoded = decoder.decode(Records.of_values([raw for _, raw in batch]), default_line)
            faults = [replace(fault, origin=int(numbers[fault.origin])) for fault in decoded.faults]
            yield Decoded(decoded.measurements, numbers[decoded.origins], faults, decoded.notices)

    def place(self, origin: int) -> str:
        return f"{'row' if self._items is None else 'item'} {origin}"

    def progress(self) -> float:
        return self._done

    def _messages(self) -> Iterator[tuple[int, bytes]]:
        if self._items is not None:
            for number, item in enumerate(self._items, 1):
                self._done = number / len(self._items)
                yield number, bytes(item)
            return
        size, read = self._path.stat().st_size, 0
        with self._path.open("rb") as file:
            for number, raw in enumerate(file, 1):
                read += len(raw)
                self._done = read / size
                if raw.strip():
                    yield number, raw


def fields_of(rows: list[Row], spelling: Input) -> Wanted:
    """The fields in a sample of rows: those that mostly hold numbers, and the rest."""
    values: dict[str, list[Any]] = {}
    for row in rows:
        for place, value in leaves(row):
            is_whole_id = spelling.format == "kepware" and place.startswith(f"{row.get('$line')}.")
            if not (place.startswith("$") or is_whole_id or isinstance(value, list)):
                values.setdefault(place, []).append(number_of(value))
    for place in (*reserved_by(spelling), "DataSetWriterId", "PublisherId"):
        values.pop(place, None)
    numbers = tuple(
        place
        for place, read in values.items()
        if sum(n is not None and not math.isnan(n) for n in read) > read.count(None)
    )
    return Wanted(numbers, tuple(place for place in values if place not in numbers))


def _whole_document(path: Path) -> list[Any] | None:
    """The items of a file that is one JSON document; None for JSON Lines."""
    with path.open("rb") as file:
        lines = list(islice((raw.strip() for raw in file if raw.strip()), 3))
    if len(lines) > 1 and any(map(_is_json, lines[:2])):
        opens_an_array = lines[0].startswith(b"[") and not _is_json(lines[0])
        if not opens_an_array:
            return None
    raw = path.read_bytes()
    try:
        return msgspec.json.decode(raw, type=list[msgspec.Raw])
    except (ValueError, RecursionError):
        try:
            document = read_json(raw)
        except InputError as error:
            raise InputError(f"{error}.") from None
    return [msgspec.json.encode(item) for item in (document if isinstance(document, list) else [document])]


def _is_json(raw: bytes) -> bool:
    try:
        return isinstance(read_json(raw), dict | list)
    except InputError:
        return False
