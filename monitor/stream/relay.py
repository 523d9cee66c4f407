"""Re-keying: bringing a line's records to the one shard that charts it.

Each line has a home, the shard that a hash of its name picks. The home keeps the directory. A shard
that charts a line straight from a keyed partition tells the home so. Any other record goes to the
home, which charts it, or passes it on if the line is charted elsewhere.
"""

import zlib
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import msgspec

from monitor.engine.columns import Columns, Stored
from monitor.formats.encoder import Message
from monitor.stream.checkpoint import VERSION
from monitor.stream.rejection import Origin

PARCEL_BYTES = 2**18
LINES_A_SIGHTING = 1000
NO_ONE = -1


class Copy(msgspec.Struct, array_like=True, gc=False):
    """A source record, whole. Its receiver decodes it again, and charts the lines that are its own."""

    offset: int
    timestamp: int | None
    key: bytes | None
    value: bytes | None
    headers: tuple[tuple[str, bytes | None], ...]


class Parcel(msgspec.Struct, tag=True):
    origin: Origin
    sender: int
    passed_on: bool
    lines: list[str]
    records: list[Copy]
    version: int = VERSION

    @property
    def route(self) -> str:
        """Along one route the offsets only rise, so any other is a repeat after a crash."""
        origin = self.origin
        return f"{origin.topic_id}/{origin.partition}/{origin.epoch}/{self.sender}/{self.passed_on:d}"


class Sighting(msgspec.Struct, tag=True):
    sender: int
    lines: list[str]
    version: int = VERSION


read_relayed = msgspec.msgpack.Decoder(Parcel | Sighting).decode


def home_of(line: str, shards: int) -> int:
    return zlib.crc32(line.encode()) % shards


def parcels(
    origin: Origin, sender: int, passed_on: bool, contents: dict[int, set[str]], records: Sequence[Any]
) -> Iterator[Message]:
    """`contents` gives, for each of the records to send, the lines in it that are meant."""
    parcel, size = Parcel(origin, sender, passed_on, [], []), 0
    for count, (place, lines) in enumerate(contents.items(), 1):
        record = records[place]
        parcel.records.append(Copy(record.offset, record.timestamp, record.key, record.value, record.headers))
        parcel.lines += lines
        size += len(record.value) + len(record.key or b"") + 100
        size += sum(len(value or b"") + len(name) for name, value in record.headers)
        if size >= PARCEL_BYTES or count == len(contents):
            parcel.lines = list(dict.fromkeys(parcel.lines))
            yield None, msgspec.msgpack.encode(parcel), []
            parcel, size = Parcel(origin, sender, passed_on, [], []), 0


def sightings(sender: int, lines: list[str]) -> Iterator[Message]:
    for start in range(0, len(lines), LINES_A_SIGHTING):
        yield None, msgspec.msgpack.encode(Sighting(sender, lines[start : start + LINES_A_SIGHTING])), []


class Directory:
    """Who charts the lines whose home is this shard, and which lines come to this shard with a key."""

    def __init__(self, most: int) -> None:
        self.columns = Columns(2048, name=None, owner=NO_ONE, rival=NO_ONE, keyed_here=False)
        self._slots: dict[str, int] = {}
        self._most = 4 * most

    def is_keyed_here(self, line: str) -> bool:
        return line in self._slots and bool(self.columns["keyed_here"][self._slots[line]])

    def mark_keyed_here(self, lines: Iterable[str]) -> None:
        for line in lines:
            slot = self._slot(line)
            self.columns["keyed_here"][slot] = True
            self.columns.touch(slot)

    def owner(self, line: str, otherwise: int) -> int:
        """Who charts this line. If no one does, `otherwise` does from now on."""
        if line not in self._slots and len(self._slots) >= self._most:
            return otherwise  # Far past max_lines, so the engine is refusing new lines anyway.
        slot = self._slot(line)
        if self.columns["owner"][slot] == NO_ONE:
            self.columns["owner"][slot] = otherwise
            self.columns.touch(slot)
        return int(self.columns["owner"][slot])

    def note(self, sighting: Sighting) -> Iterator[tuple[str, int]]:
        """Enter these lines, and yield each that another shard charts too, with that shard."""
        for line in sighting.lines:
            if (owner := self.owner(line, sighting.sender)) != sighting.sender:
                self.columns["rival"][self._slots[line]] = sighting.sender
                self.columns.touch(self._slots[line])
                yield line, owner

    def split_lines(self) -> list[str]:
        names: list[str] = self.columns["name"][self.columns["rival"] != NO_ONE].tolist()
        return names

    def forget(self, line: str) -> None:
        if line in self._slots:
            self.columns.blank(self._slots[line], ["owner", "rival", "keyed_here"])

    def load(self, stored: Stored) -> None:
        self.columns.load(stored, slice(None))
        self._slots = {name: slot for slot, name in enumerate(self.columns["name"])}

    def _slot(self, line: str) -> int:
        if line not in self._slots:
            self._slots[line] = len(self.columns)
            self.columns.grow_to(len(self.columns) + 1)
            self.columns["name"][-1] = line
        return self._slots[line]
