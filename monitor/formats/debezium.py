"""Debezium's change events. A row of the table as it is after the change is a measurement."""

import base64
from decimal import Decimal
from typing import Any

from monitor.errors import InputError
from monitor.formats.json_rows import Row

DECIMAL = "org.apache.kafka.connect.data.Decimal"


def changed_rows(events: list[Row]) -> list[Row]:
    """A delete or a truncation has no row after it, and gives none."""
    rows = []
    for event in events:
        schema, change = (event["schema"], event["payload"]) if _has_schema(event) else (None, event)
        if change is None:
            continue
        if not isinstance(change, dict):
            raise InputError('it is not a Debezium change event, which has "op" and "after"')
        if "op" in change and "source" in change:
            after = change.get("after")
            schema = _members(schema).get("after")
            source = change["source"]
        else:  # Debezium's ExtractNewRecordState has taken the envelope off.
            after, source = (None if change.get("__deleted") in ("true", True) else change), None
        if after is None:
            continue
        if not isinstance(after, dict):
            raise InputError('its "after" is not an object')
        time = source.get("ts_ms") if isinstance(source, dict) else None
        rows.append(_with_decimals(after, schema) | {"$time": time})
    return rows


def looks_like_debezium(message: Row) -> bool:
    change = message["payload"] if _has_schema(message) else message
    return isinstance(change, dict) and change.keys() >= {"op", "source", "after"}


def _has_schema(event: Row) -> bool:
    return event.keys() == {"schema", "payload"}


def _members(schema: Any) -> dict[Any, Row]:
    fields = schema.get("fields") if isinstance(schema, dict) else None
    members = [each for each in fields if isinstance(each, dict)] if isinstance(fields, list) else []
    return {str(member.get("field")): member for member in members}


def _with_decimals(row: Row, schema: Any) -> Row:
    read, members = dict(row), _members(schema)
    for name, value in row.items():
        member = members.get(name, {})
        if isinstance(value, dict) and value.keys() == {"scale", "value"}:  # A VariableScaleDecimal.
            read[name] = _decimal(value["value"], value["scale"])
        elif member.get("name") == DECIMAL and isinstance(parameters := member.get("parameters"), dict):
            read[name] = _decimal(value, parameters.get("scale"))
    return read


def _decimal(written: Any, scale: Any) -> Any:
    """Its digits are a big-endian integer in two's complement. What is no such thing stays as it is."""
    try:
        raw = written if isinstance(written, bytes) else base64.b64decode(written, validate=True)
        return float(Decimal(int.from_bytes(raw, signed=True)).scaleb(-int(scale))) if raw else written
    except (ValueError, TypeError, ArithmeticError):
        return written
