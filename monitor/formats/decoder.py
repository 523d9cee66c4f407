"""Kafka records in, measurements out, whatever the format."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np

from monitor.config import Input
from monitor.formats.decoded import Cause, Decoded, Fault
from monitor.formats.detect import hint_of_format
from monitor.formats.fields import Fields
from monitor.formats.flat import FlatReader
from monitor.formats.json_rows import Row
from monitor.formats.kepware import KepwareReader, without_ids
from monitor.formats.mixed_sources import MixedSources
from monitor.formats.own_places import INTERNAL, reserved_by, with_own_places
from monitor.formats.places import TOO_LONG, column_at, leaves, names_of
from monitor.formats.records import Record, Records
from monitor.formats.rows import RowReader
from monitor.formats.slices import compact, joined, slices_of
from monitor.formats.source_times import as_configured, source_times
from monitor.formats.telegraf import is_tag
from monitor.formats.times import UNREADABLE, times_of
from monitor.measurements import Measurements, Texts, Wanted
from monitor.text import listing, quoted

SAMPLE = 100  # From each end of a batch, for the names of the fields that came.

STAMPED = ("kepware", "opcua")  # Each tag comes by itself, with the time at which it last changed.
TAGGED = ("influx", "telegraf")  # Fields may come one by one, but tags belong to their row.


class Decoder:
    """The usual batch of a format goes to its quick reader. Any other becomes a row for each measurement."""

    def __init__(self, spelling: Input, wanted: Wanted) -> None:
        self.spelling = spelling = with_own_places(spelling)
        self.wanted = wanted
        self.mixed_sources = MixedSources(spelling)
        self._rows = RowReader(spelling, wanted, self.mixed_sources.places)
        self.schemas = self._rows.schemas
        self._fields = Fields(wanted, reserved_by(spelling))
        reader = KepwareReader if spelling.format == "kepware" else FlatReader
        self.quick = reader(spelling, wanted, self._fields)
        self._zone = ZoneInfo(spelling.timezone)

    def decode(self, records: Records | Sequence[Record], default_line: str | None = None) -> Decoded:
        """A record that cannot be read is a fault, and so is a measurement with a bad line or time."""
        records = records if isinstance(records, Records) else Records.of(records)
        slices = slices_of(records)
        if len(slices) > 1:
            decoded = self._decode_slices(records, slices, default_line)
        else:
            decoded = self._decode_slice(records, default_line)
        batch = replace(decoded.measurements, seen=lambda: self._seen_in(records))
        batch = as_configured(batch, self.spelling)
        if len(untimed := np.isnan(batch.times).nonzero()[0]):
            stamps = records.timestamps[decoded.origins[untimed]]
            batch.times[untimed] = np.where((stamps > 0) & (stamps < 1e14), stamps / 1000, np.nan)
        return Decoded(batch, decoded.origins, decoded.faults, self.mixed_sources.take_notices())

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
        rows, origins, faults = self._rows.read(records)
        if isinstance(self.quick, FlatReader):
            self.quick.learn(rows)
        spelling = self.spelling
        unfit = dict[int, Fault]()

        def names(place: str) -> list[str | None]:
            found, wrong = names_of(column_at(rows, place))
            for row, why in wrong.items():
                cause: Cause = "limit" if why == TOO_LONG else "value"
                unfit[row] = Fault(int(origins[row]), cause, f"{place} {why}")
            return found

        lines, units = names(spelling.line), names(spelling.unit)
        labels = {place: Texts.of(names(place)) for place in self.wanted.labels}
        if None in lines:
            for row in [row for row, line in enumerate(lines) if line is None]:
                lines[row] = default_line
                if default_line is None and row not in unfit:
                    unfit[row] = self._without_line(rows[row], records, int(origins[row]))
        self.mixed_sources.watch(rows, lines)

        times = times_of(written := column_at(rows, spelling.time), self._zone)
        for row in np.flatnonzero(times == UNREADABLE).tolist():
            reason = f"{spelling.time}: {quoted(written[row])} is neither ISO 8601 nor an epoch"
            unfit.setdefault(row, Fault(int(origins[row]), "value", reason))

        has_tags_twice = spelling.format == "kepware" and self.wanted.patterns
        values = self._fields.in_rows(without_ids(rows, self._fields) if has_tags_twice else rows)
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

    def _seen_in(self, records: Records) -> Iterator[str]:
        """Lazily, since its reader soon has enough."""
        for sample in (records[:SAMPLE], records[-SAMPLE:]):
            yield from _fields_in(self._rows.read(sample)[0])

    def _without_line(self, row: Row, records: Records, origin: int) -> Fault:
        raw = records.values.item(origin) or b""
        hint = hint_of_format(raw, self.spelling.format) if len(raw) < 2**16 else ""
        remedy = hint or f". Set input.line to one of its fields ({listing(_fields_in([row]))}), or to $key"
        return Fault(origin, "format", f"it has no {quoted(self.spelling.line)} to name its line{remedy}")


def _fields_in(rows: list[Row]) -> Iterator[str]:
    return (place for row in rows for place, _ in leaves(row) if place not in INTERNAL)
