"""Kafka records in, measurements out, whatever the format."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal
from zoneinfo import ZoneInfo

import msgspec
import numpy as np

from charts.core.compiled import Flags, Ints
from monitor.config import Input
from monitor.config.entry import label_text
from monitor.config.places import JoinedPlaces, parts_of
from monitor.errors import InputError
from monitor.formats.avro import Schemas, framed_values
from monitor.formats.detect import detect_format
from monitor.formats.fields import Fields
from monitor.formats.flat import FlatReader
from monitor.formats.joined import read_objects
from monitor.formats.json_rows import Row
from monitor.formats.kepware import KepwareReader, without_ids
from monitor.formats.opcua import HEADERS
from monitor.formats.parsers import parser_for
from monitor.formats.places import column_at, joined_names, leaves, names_of
from monitor.formats.records import LARGEST_RECORD, Record, Records
from monitor.formats.sharing import Sharing
from monitor.formats.slices import compact, joined, slices_of
from monitor.formats.source_times import as_configured, source_times
from monitor.formats.telegraf import is_tag
from monitor.formats.times import UNREADABLE, times_of
from monitor.measurements import Measurements, Texts, Wanted
from monitor.text import listing, quoted

SAMPLE = 100  # From each end of a batch, for the names of the fields that came.

_ANY_JSON = msgspec.json.Decoder()

STAMPED = ("kepware", "opcua")  # Each tag comes by itself, with the time at which it last changed.
TAGGED = ("influx", "telegraf")  # Fields may come one by one, but tags belong to their row.
INTERNAL = ("$line", "$time", "$source_time", "$tags")
# Where a format keeps these itself. The config can still name another place.
OWN_PLACES = {
    "influx": {"time": "$time"},
    "telegraf": {"time": "$time"},
    "kepware": {"time": "$time", "line": "$line"},
    "opcua": {"time": "$time", "line": "$line"},
}


@dataclass(frozen=True)
class Fault:
    origin: int
    cause: Literal["format", "value", "limit", "chart"]
    reason: str


@dataclass(frozen=True)
class Decoded:
    measurements: Measurements
    origins: Ints  # For each measurement its record in the batch, or its row in the file.
    faults: list[Fault]
    notices: Sequence[str] = ()

    def only(self, kept: Flags) -> "Decoded":
        return self if kept.all() else Decoded(self.measurements[kept], self.origins[kept], self.faults)


class Decoder:
    """The usual batch of a format goes to its quick reader. Any other becomes a row for each measurement."""

    def __init__(self, spelling: Input, wanted: Wanted) -> None:
        own = OWN_PLACES.get(spelling.format, {})
        self.spelling = spelling = spelling.model_copy(
            update={key: own[key] for key in own.keys() - spelling.model_fields_set}
        )
        self.wanted = wanted
        registry = spelling.registry if spelling.format in ("avro", "debezium") else None
        self.schemas = Schemas(registry) if registry else None
        self._parse = parser_for(spelling.format, wanted, self.schemas)
        self.sharing = Sharing(spelling)
        self._fields = Fields(wanted, reserved_by(spelling))
        reader = KepwareReader if spelling.format == "kepware" else FlatReader
        self.quick = reader(spelling, wanted, self._fields)
        self._zone = ZoneInfo(spelling.timezone)
        names = [spelling.line, spelling.name or ""]
        self._joined = [place for place in names if isinstance(place, JoinedPlaces)]
        places = [*(part for name in names for part in parts_of(name)), spelling.time, spelling.unit]
        places += [*wanted.labels, *self.sharing.places]
        self._from_envelope = {place for place in places if place == "$key" or place.startswith("$header.")}

    def decode(self, records: Records | Sequence[Record], default_line: str | None = None) -> Decoded:
        """A record that cannot be read is a fault, and so is a measurement with a bad line or time."""
        records = records if isinstance(records, Records) else Records.of(records)
        slices = slices_of(records)
        if len(slices) > 1:
            decoded = self._decode_slices(records, slices, default_line)
        else:
            decoded = self._decode_slice(records, default_line)
        batch = as_configured(
            replace(decoded.measurements, seen=lambda: self._seen_in(records)), self.spelling
        )
        if len(untimed := np.isnan(batch.times).nonzero()[0]):
            stamps = records.timestamps[decoded.origins[untimed]]
            batch.times[untimed] = np.where((stamps > 0) & (stamps < 1e14), stamps / 1000, np.nan)
        return Decoded(batch, decoded.origins, decoded.faults, self.sharing.take_notices())

    def _decode_slices(self, records: Records, slices: list[slice], default_line: str | None) -> Decoded:
        parts, origins, faults = [], [], []
        for rows in slices:
            part = self._decode_slice(records[rows], default_line)
            parts.append(compact(part.measurements))
            origins.append(part.origins + rows.start)
            faults += [replace(fault, origin=fault.origin + rows.start) for fault in part.faults]
        return Decoded(joined(parts), np.concatenate(origins), faults)

    def _decode_slice(self, records: Records, default_line: str | None) -> Decoded:
        if not records.refusal and (found := self.quick.read(records)):
            return Decoded(*found, [])
        return self.decode_generally(records, default_line)

    def decode_generally(self, records: Records, default_line: str | None = None) -> Decoded:
        rows, origins, faults = self.rows(records)
        if isinstance(self.quick, FlatReader):
            self.quick.learn(rows)
        spelling = self.spelling
        unfit = dict[int, Fault]()

        def names(place: str) -> list[str | None]:
            found, wrong = names_of(column_at(rows, place))
            for row, why in wrong.items():
                unfit[row] = Fault(
                    int(origins[row]), "limit" if "longer" in why else "value", f"{place} {why}"
                )
            return found

        lines, units = names(spelling.line), names(spelling.unit)
        labels = {place: Texts.of(names(place)) for place in self.wanted.labels}
        for row in [row for row, line in enumerate(lines) if line is None] if None in lines else ():
            lines[row] = default_line
            if default_line is None and row not in unfit:
                unfit[row] = self._without_line(rows[row], records, int(origins[row]))
        self.sharing.watch(rows, lines)

        times = times_of(written := column_at(rows, spelling.time), self._zone)
        for row in np.flatnonzero(times == UNREADABLE).tolist():
            reason = f"{spelling.time}: {quoted(written[row])} is neither ISO 8601 nor an epoch"
            unfit.setdefault(row, Fault(int(origins[row]), "value", reason))

        twice = spelling.format == "kepware" and self.wanted.patterns
        values = self._fields.in_rows(without_ids(rows, self._fields) if twice else rows)
        if spelling.format in STAMPED:
            values = replace(values, source_times=source_times(rows, values, self._zone))
        tagged = spelling.format in TAGGED and not spelling.name
        batch = Measurements(
            Texts.of(lines),
            times,
            Texts.of(units),
            values,
            labels,
            labels_persist=bool(spelling.name) or spelling.format in (*STAMPED, *TAGGED),
            passing={place: is_tag(place, rows) for place in labels} if tagged else {},
        )
        if unfit:
            kept = np.delete(np.arange(len(rows)), list(unfit))
            batch, origins = batch[kept], origins[kept]
        return Decoded(batch, origins, faults + [unfit[row] for row in sorted(unfit)])

    def rows(self, records: Records) -> tuple[list[Row], Ints, list[Fault]]:
        rows, origins, faults = self._parsed(records)
        for place in self._from_envelope:
            texts = records.envelope(place)
            for row, origin in zip(rows, origins.tolist(), strict=True):
                row[place] = texts[origin]
        for place in self._joined:
            names = joined_names([column_at(rows, part) for part in place.parts])
            for row, name in zip(rows, names, strict=True):
                row[place] = name
        if self.spelling.format == "opcua" and None in column_at(rows, "$line"):
            keys = records.envelope("$key")  # Without headers, nothing else names the sender.
            for row, origin in zip(rows, origins.tolist(), strict=True):
                row["$line"] = row["$line"] or keys[origin]
        if self.spelling.name:
            tags = zip(
                rows, column_at(rows, self.spelling.name), column_at(rows, self.spelling.value), strict=True
            )
            for row, name, value in tags:
                if isinstance(name, str):
                    row[name] = value
                elif isinstance(name, int):
                    row[label_text(name)] = value
        return rows, origins, faults

    def fields_in(self, rows: list[Row]) -> Iterator[str]:
        return (place for row in rows for place, _ in leaves(row) if place not in INTERNAL)

    def _seen_in(self, records: Records) -> Iterator[str]:
        """Lazily, since its reader soon has enough."""
        for sample in (records[:SAMPLE], records[-SAMPLE:]):
            yield from self.fields_in(self.rows(sample)[0])

    def _parsed(self, records: Records) -> tuple[list[Row], Ints, list[Fault]]:
        if records.refusal:
            return (
                [],
                np.arange(0),
                [Fault(origin, "limit", records.refusal) for origin in range(len(records))],
            )
        if self.spelling.format == "json" and (whole := read_objects(records.values, _ANY_JSON)):
            return whole, np.arange(len(whole)), []
        rows, origins, faults = [], [], []
        for origin, raw in enumerate(framed_values(records) if self.schemas else records.values.tolist()):
            if raw is None:  # A tombstone holds no measurement, and is no fault.
                continue
            if len(raw) > LARGEST_RECORD:
                faults.append(Fault(origin, "limit", f"it is larger than {LARGEST_RECORD // 2**20} MiB"))
                continue
            try:
                found = self._parse(raw)
            except InputError as error:
                cause: Literal["limit", "format"] = "limit" if "levels deep" in str(error) else "format"
                faults.append(Fault(origin, cause, f"{error}{self._other_format(raw)}"))
                continue
            rows += found
            origins += [origin] * len(found)
        return rows, np.array(origins, np.int64), faults

    def _without_line(self, row: Row, records: Records, origin: int) -> Fault:
        raw = records.values.item(origin) or b""
        hint = self._other_format(raw) if len(raw) < 2**16 else ""
        remedy = (
            hint or f". Set input.line to one of its fields ({listing(self.fields_in([row]))}), or to $key"
        )
        return Fault(origin, "format", f"it has no {quoted(self.spelling.line)} to name its line{remedy}")

    def _other_format(self, raw: bytes) -> str:
        other = detect_format(raw)
        return (
            f". It looks like {other}: set input.format: {other}"
            if other not in (None, self.spelling.format)
            and (other, self.spelling.format) != ("json", "debezium")
            else ""
        )


def reserved_by(spelling: Input) -> set[str]:
    """The places that say whose measurement it is, and so are no measurement themselves."""
    places = {spelling.line, *parts_of(spelling.line), spelling.time, spelling.unit}
    if spelling.name:
        places |= {spelling.name, *parts_of(spelling.name), spelling.value}
    return places.union(HEADERS) if spelling.format == "opcua" else places
