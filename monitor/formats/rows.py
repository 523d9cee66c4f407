"""Records in any format as rows: a dict for each measurement, with every place that the config names."""

from collections.abc import Sequence

import msgspec
import numpy as np

from charts.core.compiled import Ints
from monitor.config import Input
from monitor.config.entry import label_text
from monitor.config.places import JoinedPlaces, parts_of
from monitor.errors import InputError
from monitor.formats.avro import Schemas, framed_values
from monitor.formats.decoded import Cause, Fault
from monitor.formats.detect import hint_of_format
from monitor.formats.json_batch import read_objects
from monitor.formats.json_rows import Row, TooDeepError
from monitor.formats.parsers import parser_for
from monitor.formats.places import column_at, joined_names
from monitor.formats.records import LARGEST_RECORD, Records
from monitor.measurements import Wanted

_ANY_JSON = msgspec.json.Decoder()


class RowReader:
    """A record's key and headers are put into its rows only where a place, or one of `more_places`, asks."""

    def __init__(self, spelling: Input, wanted: Wanted, more_places: Sequence[str] = ()) -> None:
        self._spelling = spelling
        registry = spelling.registry if spelling.format in ("avro", "debezium") else None
        self.schemas = Schemas(registry) if registry else None
        self._parse = parser_for(spelling.format, wanted, self.schemas)
        names = [spelling.line, spelling.name or ""]
        self._joined = [place for place in names if isinstance(place, JoinedPlaces)]
        places = [*(part for name in names for part in parts_of(name)), spelling.time, spelling.unit]
        places += [*wanted.labels, *more_places]
        self._from_envelope = {place for place in places if place == "$key" or place.startswith("$header.")}

    def read(self, records: Records) -> tuple[list[Row], Ints, list[Fault]]:
        """The rows, the record that each came from, and the records that could not be read."""
        rows, origins, faults = self._parsed(records)
        for place in self._from_envelope:
            texts = records.envelope(place)
            for row, origin in zip(rows, origins.tolist(), strict=True):
                row[place] = texts[origin]
        for place in self._joined:
            names = joined_names([column_at(rows, part) for part in place.parts])
            for row, name in zip(rows, names, strict=True):
                row[place] = name
        if self._spelling.format == "opcua" and None in column_at(rows, "$line"):
            keys = records.envelope("$key")  # Without headers, nothing else names the sender.
            for row, origin in zip(rows, origins.tolist(), strict=True):
                row["$line"] = row["$line"] or keys[origin]
        if self._spelling.name:
            _add_tags_as_fields(rows, self._spelling.name, self._spelling.value)
        return rows, origins, faults

    def _parsed(self, records: Records) -> tuple[list[Row], Ints, list[Fault]]:
        if records.refusal:
            return [], np.arange(0), [Fault(each, "limit", records.refusal) for each in range(len(records))]
        if self._spelling.format == "json" and (whole := read_objects(records.values, _ANY_JSON)):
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
                cause: Cause = "limit" if isinstance(error, TooDeepError) else "format"
                faults.append(Fault(origin, cause, f"{error}{hint_of_format(raw, self._spelling.format)}"))
                continue
            rows += found
            origins += [origin] * len(found)
        return rows, np.array(origins, np.int64), faults


def _add_tags_as_fields(rows: list[Row], name_place: str, value_place: str) -> None:
    for row, name, value in zip(rows, column_at(rows, name_place), column_at(rows, value_place), strict=True):
        if isinstance(name, str):
            row[name] = value
        elif isinstance(name, int):
            row[label_text(name)] = value
