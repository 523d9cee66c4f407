"""Kafka records, one by one and as columns."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import msgspec
import numpy as np

from charts.core.compiled import Flags, Ints
from monitor.formats.blobs import NULL, Blobs
from monitor.formats.headers import Headers, header_named, read_headers, write_headers

LARGEST_RECORD = 4 * 2**20


class Record(Protocol):
    @property
    def key(self) -> bytes | None: ...
    @property
    def value(self) -> bytes | None: ...
    @property
    def timestamp(self) -> int | None: ...
    @property
    def headers(self) -> Headers: ...


@dataclass(frozen=True, slots=True)
class Message:
    """One record, without its place in a topic."""

    value: bytes | None
    key: bytes | None = None
    timestamp: int | None = None
    headers: Headers = ()


class Records(msgspec.Struct, frozen=True):
    """Records as columns. Making an object of each would cost more than charting it."""

    offsets: Ints
    timestamps: Ints  # Milliseconds since 1970, or NULL.
    keys: Blobs
    values: Blobs
    headers: Blobs
    refusal: str | None = None  # Why a producer's batch was not unpacked. One record then stands for it.

    @classmethod
    def of(cls, records: Sequence[Record], offsets: Sequence[int] | None = None) -> "Records":
        return cls(
            np.arange(len(records)) if offsets is None else np.array(offsets, np.int64),
            np.array([NULL if each.timestamp is None else each.timestamp for each in records], np.int64),
            Blobs.of([each.key for each in records]),
            Blobs.of([each.value for each in records]),
            Blobs.of([write_headers(each.headers) if each.headers else b"" for each in records]),
        )

    @classmethod
    def of_values(cls, values: Sequence[bytes]) -> "Records":
        nothing = Blobs(b"", np.zeros(len(values), np.int64), np.full(len(values), NULL))
        return cls(np.arange(len(values)), nothing.sizes, nothing, Blobs.of(values), nothing)

    def __len__(self) -> int:
        return len(self.offsets)

    def __getitem__(self, rows: Ints | Flags | slice) -> "Records":
        blobs = self.keys[rows], self.values[rows], self.headers[rows]
        return Records(self.offsets[rows], self.timestamps[rows], *blobs, self.refusal)

    def message(self, row: int) -> Message:
        headers = read_headers(self.headers.item(row) or b"")
        timestamp = None if self.timestamps[row] == NULL else int(self.timestamps[row])
        return Message(self.values.item(row), self.keys.item(row), timestamp, headers)

    def cut_at(self, offset: int) -> tuple["Records", "Records"]:
        """Those before this offset, and the rest."""
        cut = int(self.offsets.searchsorted(offset))
        return self[:cut], self[cut:]

    def envelope(self, place: str) -> list[str | None]:
        """Each record's text at `$key` or `$header.NAME`."""
        if place == "$key":
            blobs = self.keys
        elif self.headers.sizes.max(initial=0) > 1:
            blobs = header_named(place.removeprefix("$header."), self.headers)
        else:
            return [None] * len(self)
        return [raw.decode("utf-8", "backslashreplace") if raw else None for raw in blobs.tolist()]
