"""The standard template of Kepware's IoT Gateway: `values`, each with `id`, `v`, `q` and `t`."""

from monitor.errors import InputError
from monitor.formats.json_rows import Row, objects_in, parse_json


def parse_kepware(raw: bytes) -> list[Row]:
    return [
        _row(tag, message) for message in parse_json(raw) for tag in objects_in(message.get("values", [{}]))
    ]


def _row(tag: Row, message: Row) -> Row:
    """An id is Channel.Device.Tag. The device is the line, and the tag, groups included, is the field."""
    name = tag.get("id")
    if not isinstance(name, str):
        raise InputError('it is not a Kepware message, which has "values", each with an "id"')
    parts = name.split(".", 2)
    value = tag.get("v") if tag.get("q", True) in (True, "true", 192) else None
    time = tag.get("t", message.get("timestamp"))
    return {parts[-1]: value, name: value, "$line": ".".join(parts[:-1]) or None, "$time": time}
