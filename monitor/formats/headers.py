"""A record's headers as Kafka writes them: a count, and then each name and each value after its size."""

from collections.abc import Sequence

import numpy as np

from charts.core.compiled import Ints, always_compiled, inlined
from monitor.formats.blobs import NULL, Blobs, Octets

Headers = Sequence[tuple[str, bytes | None]]


@inlined
def read_varint(data: Octets, at: int) -> tuple[int, int]:
    """Kafka's zigzag integer, and the place after it. For a broken one, that place is past the end."""
    value = shift = 0
    while at < len(data) and shift < 64:
        byte = int(np.int64(data[at]))
        value |= (byte & 0x7F) << shift
        at, shift = at + 1, shift + 7
        if byte < 0x80:
            return (value >> 1) ^ -(value & 1), at
    return NULL, len(data) + 1


@inlined
def read_span(data: Octets, at: int) -> tuple[int, int, int]:
    """The start, size and end of bytes that follow their size. Broken ones are null, and end past the end."""
    size, start = read_varint(data, at)
    if not NULL <= size <= len(data) - start:
        return 0, NULL, len(data) + 1
    return start, size, start + max(size, 0)


def write_headers(headers: Headers) -> bytes:
    parts = [part for name, value in headers for part in (name.encode(), value)]
    return _varint(len(headers)) + b"".join(
        _varint(NULL) if part is None else _varint(len(part)) + part for part in parts
    )


def read_headers(raw: bytes) -> Headers:
    """The inverse of `write_headers`. It is slow, and so is for a sample only."""
    data, headers = np.frombuffer(raw, np.uint8), []
    _, at = read_varint(data, 0)
    while at < len(data):
        name_start, name_size, at = read_span(data, at)
        start, size, at = read_span(data, at)
        name = raw[name_start : name_start + max(name_size, 0)].decode(errors="replace")
        headers.append((name, None if size == NULL else raw[start : start + size]))
    return headers


def header_named(name: str, headers: Blobs) -> Blobs:
    """Each record's last header of this name. Names are compared as bytes, since Kafka takes any."""
    starts, sizes = headers.starts.copy(), headers.sizes.copy()
    _narrow_to_header(headers.octets, np.frombuffer(name.encode(), np.uint8), starts, sizes)
    return Blobs(headers.data, starts, sizes)


@always_compiled
def _narrow_to_header(data: Octets, name: Octets, starts: Ints, sizes: Ints) -> None:
    for row in range(len(starts)):
        own = data[: starts[row] + sizes[row]]
        _, at = read_varint(own, starts[row])
        sizes[row] = NULL
        while at < len(own):
            name_start, name_size, at = read_span(own, at)
            start, size, at = read_span(own, at)
            same = name_size == len(name)
            for place in range(len(name)):
                same = same and own[name_start + place] == name[place]
            if same:
                starts[row], sizes[row] = start, size


def _varint(number: int) -> bytes:
    rest, written = (number << 1) ^ (number >> 63), bytearray()
    while rest >= 0x80:
        written.append(rest & 0x7F | 0x80)
        rest >>= 7
    return bytes([*written, rest])
