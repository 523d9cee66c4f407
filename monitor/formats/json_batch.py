"""A batch of JSON objects, one a record, read in one call.

The values are joined with newlines. Inside a JSON value, a newline between `}` and `{` is an error, even
in a string. So if every record begins with `{` and ends with `}`, no object can span two records, and if
there are then as many objects as records, each record is exactly one of them.
"""

from typing import Any

import msgspec
import numpy as np

from charts.core.compiled import Ints
from monitor.formats.blobs import Blobs, Octets
from monitor.formats.json_rows import DEEPEST
from monitor.formats.records import LARGEST_RECORD


def read_objects(
    values: Blobs, decoder: msgspec.json.Decoder[Any], longest: int = LARGEST_RECORD, *, shallow: bool = False
) -> list[Any] | None:
    """One object for each record, or None if any record is something else and must be read on its own.

    A `shallow` decoder refuses deep nesting by itself.
    """
    if not len(values) or values.sizes.min() < 2 or (size := values.sizes.max()) > longest:
        return None
    text = values.as_lines()
    octets = np.frombuffer(text, np.uint8)
    ends = np.cumsum(values.sizes + 1) - 1
    if not _are_braced(octets, ends - values.sizes, ends):
        return None
    if not shallow and size > 2 * DEEPEST and _most_brackets(octets, ends) > DEEPEST:
        return None
    try:
        if not text.isascii():
            text.decode()  # msgspec does not check the fields that it skips.
        found = decoder.decode_lines(text)
    except (ValueError, RecursionError):
        return None
    return found if len(found) == len(values) else None


def _are_braced(octets: Octets, starts: Ints, ends: Ints) -> bool:
    last = ends - 1
    for ending in b"\n\r":
        last -= octets[last] == ending
    return bool(
        (last > starts).all() and (octets[starts] == ord("{")).all() and (octets[last] == ord("}")).all()
    )


def _most_brackets(octets: Octets, ends: Ints) -> int:
    opening = np.flatnonzero(octets | 0x20 == ord("{"))  # That bit is all that parts [ from {.
    return int(np.diff(opening.searchsorted(ends), prepend=0).max())
