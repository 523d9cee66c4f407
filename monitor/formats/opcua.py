"""OPC UA PubSub in JSON (OPC 10000-14, 7.2), with or without headers, and Azure OPC Publisher's samples."""

import contextlib
import re
from collections.abc import Collection
from datetime import datetime
from types import MappingProxyType
from typing import Any

from monitor.errors import InputError
from monitor.formats.json_rows import Row, objects_in, parse_json
from monitor.formats.opcua_fields import (
    NULL_TIMES,
    is_bad,
    is_data_value,
    real_time,
    tells_its_status,
    value_of,
)

DATA = (None, "ua-data", "ua-keyframe", "ua-deltaframe", "ua-event")
HEADERS = ("PublisherId", "WriterGroupName", "DataSetWriterId", "DataSetWriterName", "EndpointUrl", "NodeId")

# Any of these shows that a message has a header. Without one, Timestamp and Status are fields like any other.
_SURE_HEADERS = {
    *HEADERS[:4],
    "MessageType",
    "MessageId",
    "SequenceNumber",
    "MetaDataVersion",
    "MinorVersion",
}
_ALL_HEADERS = {*_SURE_HEADERS, "Timestamp", "Status", "DataSetClassId", "DataSetWriterGroup"}
_PLACEHOLDER = re.compile(r"<<\w+>>")


def parse_opcua(raw: bytes, named: Collection[str] = ()) -> list[Row]:
    """Keep-alives, metadata and the publisher's own status hold no measurement, and give no row.

    A structure that is itself among the `named` fields stands for its member Value.
    """
    rows = []
    for network in filter(_is_data, parse_json(raw)):
        messages = objects_in(network["Messages"]) if "Messages" in network else [network]
        for header, payload in map(_header_and_payload, filter(_is_data, messages)):
            if payload is not None:
                rows.append(_row(network if "Messages" in network else {}, header, payload, named))
    return rows


def looks_like_opcua(message: Row) -> bool:
    """Whether a message without headers holds a DataValue."""
    return any(isinstance(field, dict) and "SourceTimestamp" in field for field in message.values())


def _is_data(message: Row) -> bool:
    return message.get("MessageType") in DATA


def _header_and_payload(message: Row) -> tuple[Row, Row | None]:
    payload = message.get("Payload", message.get("payload"))
    if isinstance(payload, dict):
        return message, payload
    if "NodeId" in message and "Value" in message:
        extension = message.get("ExtensionFields")
        header = message | (extension if isinstance(extension, dict) else {})
        return header, {str(message.get("DisplayName") or message["NodeId"]): message["Value"]}
    foreign = any(isinstance(message.get(key), dict | list) for key in ("values", "fields", "metrics"))
    if payload is not None or foreign:
        raise InputError('it is not an OPC UA data message, which has a "Payload"')
    if _SURE_HEADERS.isdisjoint(message):
        return {"Timestamp": message.get("Timestamp")}, message or None
    return message, {name: field for name, field in message.items() if name not in _ALL_HEADERS} or None


def _row(network: Row, header: Row, payload: Row, named: Collection[str]) -> Row:
    both = network | header
    row = {key: both[key] for key in HEADERS if key in both and not _is_placeholder(both[key])}
    writer = "/".join([str(row[key]) for key in ("PublisherId", "DataSetWriterId") if key in row])
    line = row.get("EndpointUrl") if "NodeId" in row else row.get("DataSetWriterName")
    row |= payload
    stamps = {}
    for name, field in payload.items():
        if type(field) is dict:
            if len(field) == 2 and type(value := field.get("Value")) is float and "SourceTimestamp" in field:
                row[name] = value  # The usual DataValue: a good status is left out.
            else:
                value = value_of(field)
                row[name] = value.get("Value", value) if type(value) is dict and name in named else value
            if type(stamp := field.get("SourceTimestamp")) is str and not stamp.startswith(NULL_TIMES):
                stamps[name] = stamp
    if is_bad(both) and not any(
        isinstance(each, dict) and tells_its_status(each) for each in payload.values()
    ):
        row |= {name: None for name, field in payload.items() if not is_data_value(field)}
    distinct = set(stamps.values())
    row["$line"] = line or writer or None
    row["$time"] = time = _latest(distinct) if distinct else _time_without_a_source(network, header, payload)
    shared = len(distinct) == 1 and len(stamps) == len(payload)
    row["$source_time"] = time if shared else MappingProxyType(stamps) if stamps else None
    return row


def _time_without_a_source(network: Row, header: Row, payload: Row) -> Any:
    """The server's time stands in for a null source time. Otherwise the message's own comes first."""
    fields = [field for field in payload.values() if isinstance(field, dict)]
    stamps = {stamp for field in fields if isinstance(stamp := real_time(field.get("ServerTimestamp")), str)}
    server = _latest(stamps) if stamps else None
    message = real_time(header.get("Timestamp")) or real_time(network.get("Timestamp"))
    return server or message if any("SourceTimestamp" in field for field in fields) else message or server


def _latest(stamps: set[str]) -> str:
    """As text, 08:15:00Z would come after 08:15:00.5Z."""
    if len(stamps) > 1 and (len(set(map(len, stamps))) > 1 or any(stamp[-1:] != "Z" for stamp in stamps)):
        with contextlib.suppress(ValueError, TypeError):
            return max(sorted(stamps), key=datetime.fromisoformat)
    return max(stamps)


def _is_placeholder(name: Any) -> bool:
    return isinstance(name, str) and bool(_PLACEHOLDER.match(name))
