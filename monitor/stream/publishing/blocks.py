"""The messages of the points topic. Each is a block of rows as columns, and can be read by itself."""

from collections.abc import Iterator
from dataclasses import replace

import msgspec
import numpy as np

from monitor.engine.recording.record import ROW, LimitsChange, Record, blank_rows, joined_rows
from monitor.errors import StateError
from monitor.measurements import objects

VERSION = 1
BLOCK_ROWS = 16_384
OWNER = np.dtype("<i4")


class _Versioned(msgspec.Struct):
    version: int


class _Block(_Versioned):
    series: list[bytes]
    owners: bytes
    columns: dict[str, bytes]  # One number alone stands for a column of it.
    units: list[str | None]  # Empty where no row has one, and so is the next.
    several: list[list[float] | None]
    changes: list[LimitsChange]


class Blocks:
    """A shard's points since its last checkpoint. They are written in that transaction, and so just once."""

    def __init__(self, room: int) -> None:
        self._room, self.size = room, 0
        self._waiting: list[Record] = []
        self._rows = 0
        self._messages: list[bytes] = []

    def add(self, record: Record) -> None:
        if len(record) or record.changes:
            self._waiting.append(record)
            self._rows += len(record)
        if self._rows >= BLOCK_ROWS:
            self._encode_waiting()

    def take(self) -> list[bytes]:
        self._encode_waiting()
        messages, self._messages, self.size = self._messages, [], 0
        return messages

    def _encode_waiting(self) -> None:
        if self._waiting:
            messages = list(_fitting(_joined(self._waiting), self._room))
            self._messages += messages
            self.size += sum(map(len, messages))
            self._waiting, self._rows = [], 0


def read_block(message: bytes) -> Record:
    """It raises a ValueError for what is no block."""
    if (version := msgspec.msgpack.decode(message, type=_Versioned).version) > VERSION:
        raise StateError(
            f"the points topic holds a block of version {version}, from a newer release. Upgrade this worker."
        )
    block = msgspec.msgpack.decode(message, type=_Block)
    owners = np.frombuffer(block.owners, OWNER).astype(np.int64)
    rows, nothing = blank_rows(len(owners)), [None] * len(owners)
    for name, column in block.columns.items():
        rows[name] = np.frombuffer(column, ROW[name])
    units, several = objects(block.units or nothing), objects(block.several or nothing)
    return Record(objects(block.series), owners, rows, units, several, block.changes)


def _joined(records: list[Record]) -> Record:
    """They are of one engine, whose latest record names all its charts."""
    if len(records) == 1:
        return records[0]
    columns = zip(*((each.owners, each.units, each.several) for each in records), strict=True)
    (owners, units, several), rows = (
        map(np.concatenate, columns),
        joined_rows([each.rows for each in records]),
    )
    changes = [change for record in records for change in record.changes]
    return Record(records[-1].series, owners, rows, units, several, changes)


def _fitting(record: Record, room: int) -> Iterator[bytes]:
    """As few messages as the topic takes."""
    rows, changes = len(record) // 2, len(record.changes) // 2
    if len(message := _encoded(record)) <= room:
        yield message
    elif len(record) + len(record.changes) > 1:
        rows += not (rows or changes)
        yield from _fitting(replace(record.only(slice(rows)), changes=record.changes[:changes]), room)
        yield from _fitting(replace(record.only(slice(rows, None)), changes=record.changes[changes:]), room)
    else:  # Only the settings of a chart with a vast matrix are so large. The change is kept without them.
        bare = [msgspec.structs.replace(change, settings=None) for change in record.changes]
        yield _encoded(replace(record, changes=bare))


def _encoded(record: Record) -> bytes:
    is_used = np.zeros(len(record.series), np.bool_)
    is_used[record.owners] = True
    owners = (np.cumsum(is_used, dtype=OWNER) - 1)[record.owners]
    columns = {}
    for name in ROW.names or ():
        whole = record.rows[name].tobytes()
        first = whole[: ROW[name].itemsize]
        columns[name] = first if whole == first * len(record) else whole
    units, several = record.units.tolist(), record.several.tolist()
    units, several = units if any(units) else [], several if any(several) else []
    series = record.series[is_used].tolist()
    return msgspec.msgpack.encode(
        _Block(VERSION, series, owners.tobytes(), columns, units, several, record.changes)
    )
