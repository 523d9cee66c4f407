"""Many strings of bytes in one buffer, so that none becomes a Python object until it is needed."""

from collections.abc import Sequence

import msgspec
import numpy as np
from numpy.typing import NDArray

from charts.core.compiled import Flags, Ints, always_compiled

Octets = NDArray[np.uint8]

NULL = -1
NEWLINE = ord("\n")


class Blobs(msgspec.Struct, frozen=True):
    """A column of bytes or None."""

    data: bytes
    starts: Ints
    sizes: Ints  # NULL for None, as in Kafka.

    @classmethod
    def of(cls, items: Sequence[bytes | None]) -> "Blobs":
        sizes = np.array([NULL if item is None else len(item) for item in items], np.int64)
        return cls.from_lines(b"\n".join([*(item or b"" for item in items), b""]), sizes)

    @classmethod
    def from_lines(cls, data: bytes, sizes: Ints) -> "Blobs":
        """The inverse of `as_lines`."""
        steps = np.maximum(sizes, 0) + 1
        if steps.sum() != len(data) or sizes.max(initial=0) > len(data):
            raise ValueError("the sizes do not add up to the data")
        return cls(data, np.cumsum(steps) - steps, sizes)

    def __len__(self) -> int:
        return len(self.sizes)

    def __getitem__(self, rows: Ints | Flags | slice) -> "Blobs":
        return Blobs(self.data, self.starts[rows], self.sizes[rows])

    @property
    def octets(self) -> Octets:
        return np.frombuffer(self.data, np.uint8)

    def item(self, row: int) -> bytes | None:
        start, size = self.starts[row], self.sizes[row]
        return None if size == NULL else self.data[start : start + size]

    def tolist(self) -> list[bytes | None]:
        data = self.data
        spans = zip(self.starts.tolist(), (self.starts + self.sizes).tolist(), strict=True)
        return [data[start:end] if end >= start else None for start, end in spans]

    def as_lines(self) -> bytes:
        """Every item with a newline after it. An item may hold newlines of its own."""
        if not len(self):
            return b""
        sizes = np.maximum(self.sizes, 0)
        length = int(sizes.sum()) + len(sizes)
        if self._lie_as_lines(self.starts + sizes):  # A file's do, so reading one never loads numba.
            return self.data[self.starts[0] : self.starts[0] + length]
        lines = np.empty(length, np.uint8)
        _copy_lines(self.octets, np.ascontiguousarray(self.starts), sizes, lines)
        return lines.tobytes()

    def _lie_as_lines(self, ends: Ints) -> bool:
        return bool(
            (self.starts[1:] == ends[:-1] + 1).all()
            and ends[-1] < len(self.data)
            and (self.octets[ends] == NEWLINE).all()
        )


@always_compiled
def _copy_lines(data: Octets, starts: Ints, sizes: Ints, lines: Octets) -> None:
    at = 0
    for row in range(len(starts)):
        source, target = data[starts[row] : starts[row] + sizes[row]], lines[at:]
        for place in range(len(source)):
            target[place] = source[place]
        target[sizes[row]] = NEWLINE
        at += sizes[row] + 1
