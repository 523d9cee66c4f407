"""How a sample of messages is spelt: its format, and where it keeps its line, its time and its tags."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from monitor.config import Input
from monitor.config.places import JoinedPlaces
from monitor.errors import InputError
from monitor.formats.avro import framed_values
from monitor.formats.debezium import looks_like_debezium
from monitor.formats.decoder import Decoder
from monitor.formats.detect import detect_format
from monitor.formats.json_rows import Row
from monitor.formats.mixed_sources import HUB_FOLDER, HUB_TAG
from monitor.formats.opcua import looks_like_opcua
from monitor.formats.own_places import OWN_PLACES, with_own_places
from monitor.formats.places import leaves
from monitor.formats.records import Record, Records
from monitor.formats.rows import RowReader
from monitor.measurements import Wanted
from monitor.text import listing, plain

USUAL_NAMES = {
    "time": ("time", "timestamp", "datetime", "date", "timestampms", "ts"),
    "line": ("line", "lineid", "machine", "machineid", "station", "device", "deviceid", "asset", "host"),
    "name": ("tag", "tagname", "name", "metric", "sensor"),
}
# What these formats may be taken for, since a message alone does not always tell.
LOOKS_LIKE = {"opcua": ("json",), "debezium": ("json", "avro")}


def first_spelling(records: Sequence[Record], given: Input, *, needs_line: bool) -> tuple[Input, list[Row]]:
    """As `guess_spelling`, for data without a config. A config may read these dialects as plain JSON."""
    spelling, rows = guess_spelling(records, given, needs_line=False)
    if spelling.format in ("json", "avro") and "format" not in given.model_fields_set:
        for dialect, fits in (("debezium", looks_like_debezium), ("opcua", looks_like_opcua)):
            if spelling.format in LOOKS_LIKE[dialect] and 2 * sum(map(fits, rows)) > len(rows):
                given = given.model_copy(update={"format": dialect})
    return guess_spelling(records, given, needs_line=needs_line)


def with_senders_apart(records: Sequence[Record], spelling: Input) -> Input:
    """With a `line` that tells two publishers apart, if they share a name in the sample."""
    if spelling.format != "opcua":
        return spelling
    decoder = Decoder(spelling, Wanted(()))
    decoder.decode(records)
    better = decoder.mixed_sources.better_line
    return spelling.model_copy(update={"line": JoinedPlaces(better)}) if better else spelling


def guess_spelling(records: Sequence[Record], given: Input, *, needs_line: bool) -> tuple[Input, list[Row]]:
    """`given`, completed from the sample, and the sample's rows. A file may do without a line."""
    sample = framed_values(Records.of(records[:200]))
    formats = Counter(filter(None, (detect_format(raw or b"") for raw in sample)))
    if not formats:
        raise InputError(
            "it is in none of the known formats: json, influx, telegraf, kepware, opcua or avro."
        )
    keys: dict[str, Any] = {key: getattr(given, key) for key in given.model_fields_set}
    found = formats.most_common(1)[0][0]
    keys["format"] = given.format if found in LOOKS_LIKE.get(given.format, ()) else found
    if keys["format"] == "avro" and not given.registry:
        raise InputError("it is Avro. Add --input registry=URL, the address of its schema registry.")
    rows = rows_of(records, Input(**keys))
    places = list(dict.fromkeys(place for row in rows for place, value in leaves(row) if value is not None))
    headers = {name for record in records for name, _ in record.headers}

    def usual(key: str) -> str | None:
        named = {plain(place.rpartition(".")[2]): place for place in reversed(places)}
        return next((named[name] for name in USUAL_NAMES[key] if name in named), None)

    if needs_line and {"location_path", "tag_name"} <= headers:  # The United Manufacturing Hub.
        keys = {"line": "$header.location_path", "name": [HUB_FOLDER, HUB_TAG]} | keys
    elif needs_line and given.value in places and usual("name"):
        keys = {"name": usual("name")} | keys
    own = OWN_PLACES.get(keys["format"], {})
    if "time" not in own and given.time not in places:
        keys["time"] = usual("time") or ("$time" if "$time" in places else given.time)
    if needs_line and "line" not in own and "line" not in keys:
        keys["line"] = usual("line") or ("$key" if all(record.key for record in records) else None)
        keys["line"] = keys["line"] or ("$measurement" if "$measurement" in places else None)
        if not keys["line"]:
            raise InputError(
                f"nothing names its lines. Add --input line=FIELD, with one of: {listing(places)}."
            )
    return Input(**keys), rows_of(records, Input(**keys))


def rows_of(records: Sequence[Record], spelling: Input) -> list[Row]:
    """It waits for the schema registry, if there is one."""
    reader = RowReader(with_own_places(spelling), Wanted(()))
    batch = Records.of(records)
    if reader.schemas:
        reader.schemas.fetch(batch)
    return reader.read(batch)[0]
