"""JSON: an object, or an array of them."""

import json
from typing import Any

import msgspec

from monitor.errors import InputError
from monitor.text import marked_encoding

Row = dict[str, Any]

DEEPEST = 100
FRAME_SIZES = {b"\0": 5, b"\1": 17}  # By Confluent's first byte, which an id or a GUID follows.

_TOO_DEEP = f"it nests more than {DEEPEST} levels deep"


class TooDeepError(InputError):
    """JSON that is nested beyond the limit."""


def read_json(raw: bytes) -> Any:
    try:
        document = msgspec.json.decode(raw)
    except (ValueError, RecursionError) as error:
        document = _read_leniently(_unframed(raw), error)
    if _may_be_deep(raw) and _too_deep(document):
        raise TooDeepError(_TOO_DEEP)
    return document


def objects_in(document: Any) -> list[Row]:
    if isinstance(document, dict):
        return [document]
    if not (isinstance(document, list) and all(isinstance(row, dict) for row in document)):
        raise InputError("it is not a JSON object, or an array of objects")
    return document


def parse_json(raw: bytes) -> list[Row]:
    return objects_in(read_json(raw))


def _unframed(raw: bytes) -> bytes:
    """Confluent's JSON Schema serializer puts a schema's id or GUID first. JSON can be read without it."""
    size = FRAME_SIZES.get(raw[:1], 0)
    return raw[size:] if raw[size : size + 1] in (b"{", b"[") and b"\0" not in raw[size:] else raw


def _read_leniently(raw: bytes, strict_error: Exception) -> Any:
    """Python's producers write NaN and Infinity, and Windows ones a byte-order mark."""
    try:
        return json.loads(raw.decode(marked_encoding(raw[:64]) or "utf-8"))
    except RecursionError:
        raise TooDeepError(_TOO_DEEP) from None
    except ValueError:
        cause = str(strict_error).removeprefix("JSON is malformed: ")
        raise InputError(f"it is not JSON ({cause})") from None


def _may_be_deep(raw: bytes) -> bool:
    return len(raw) > 2 * DEEPEST and raw.count(b"{") + raw.count(b"[") > DEEPEST


def _too_deep(document: Any) -> bool:
    level = [document]
    for _ in range(DEEPEST + 1):
        containers = [
            each.values() if isinstance(each, dict) else each
            for each in level
            if isinstance(each, dict | list)
        ]
        if not containers:
            return False
        level = [item for container in containers for item in container]
    return True
