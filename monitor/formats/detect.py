"""Which known format a message is in."""

from monitor.config.sections import Format
from monitor.errors import InputError
from monitor.formats.influx import parse_influx
from monitor.formats.json_rows import FRAME_SIZES, parse_json


def detect_format(raw: bytes) -> Format | None:
    try:
        first = (parse_json(raw) or [{}])[0]
    except InputError:
        if len(raw) > FRAME_SIZES.get(raw[:1], len(raw)):
            return "avro"
        try:
            return "influx" if parse_influx(raw) else None
        except InputError:
            return None
    if isinstance(first.get("metrics"), list) or (isinstance(first.get("fields"), dict) and "name" in first):
        return "telegraf"
    if isinstance(values := first.get("values"), list) and all(
        isinstance(v, dict) and "id" in v for v in values
    ):
        return "kepware"
    if str(first.get("MessageType")).startswith("ua-") or "Payload" in first:
        return "opcua"
    return "json"


def hint_of_format(raw: bytes, configured: Format) -> str:
    """A sentence to add to a fault's reason, if the message is in another known format."""
    other = detect_format(raw)
    if other in (None, configured) or (other, configured) == ("json", "debezium"):
        return ""
    return f". It looks like {other}: set input.format: {other}"
