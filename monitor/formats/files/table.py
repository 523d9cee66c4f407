"""A table's rows as measurements."""

from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import filterfalse

import numpy as np

from charts.core.compiled import Floats
from charts.errors import suggest
from monitor.config import Input
from monitor.config.places import JoinedPlaces
from monitor.errors import InputError
from monitor.formats.decoded import Decoded, Fault
from monitor.formats.fields import Fields
from monitor.formats.files.grid import Chunk, Grid
from monitor.formats.files.layout.findings import Findings
from monitor.formats.files.layout.layout import Layout, place_of
from monitor.formats.files.layout.margins import Margin, data_rows, notice_of_margins
from monitor.formats.files.names import Names, elapsed_in, units_in
from monitor.formats.files.number_columns import hold_numbers
from monitor.formats.files.reversing import backwards
from monitor.formats.files.values import TableValues
from monitor.formats.own_places import reserved_by
from monitor.formats.source_times import as_configured
from monitor.formats.times import UNREADABLE
from monitor.measurements import Measurements, Texts, Wanted
from monitor.text import LONGEST_NAME, listing, plain, quoted

Times = Callable[[Chunk, list[Texts]], Floats]


class TableFile:
    def __init__(
        self,
        grid: Grid,
        spelling: Input,
        line: str,
        expected: tuple[str, ...],
        notify: Callable[[str], None],
        *,
        picks: bool,
    ) -> None:
        """`line` is for rows that name none. With `picks` the user gave it, and may mean one of many."""
        self._grid = grid
        self._given = spelling
        self._default_line = line
        self._notify = notify
        self._names = Names()
        self._rows_told = set[int]()
        self._done = 0.0
        first = next((chunk for chunk in grid.chunks() if len(chunk.rows) or chunk.faults), None)
        if first is None:
            raise InputError("it has a header, but no rows.")
        self._first, margins = data_rows(first, grid.header, spelling.skip_rows)
        # The layout knows a name of several places by the first of them that is a column.
        self._lists = _lists_of_places(spelling, grid.header)
        spelling = spelling.model_copy(update={key: parts[0] for key, parts in self._lists.items()})
        expected = (*expected, *(part for parts in self._lists.values() for part in parts[1:]))
        self._layout = layout = Layout(
            grid, self._first, margins, spelling, expected, line if picks else None, notify
        )
        self._tell_of(margins, self._first)
        roles = layout.roles
        self._line, self._unit = place_of(roles.line), place_of(roles.unit)
        self._tag, self._value = place_of(roles.tag), place_of(roles.value)
        self._joined = {  # For `line` and `name`, the columns that together make the name.
            key: [column.place for column in map(layout.columns.named, parts) if column]
            for key, parts in self._lists.items()
        }
        layout.columns.taken.update(*self._joined.values())
        self._with_a_role = layout.columns.taken

    @property
    def spelling(self) -> Input:
        gaps = tuple(self._layout.cells.found)
        keys = {key: found for key, found in self._layout.keys.items() if key not in self._lists}
        return self._given.model_copy(update=keys | ({"gaps": gaps} if gaps else {}))

    def fields(self) -> Wanted:
        return self._fields

    def findings(self) -> Findings:
        return self._layout.findings(self._fields.numbers)

    def batches(self, wanted: Wanted) -> Iterator[Decoded]:
        layout = self._layout
        reserved = reserved_by(self.spelling).union(self._grid.header[place] for place in self._with_a_role)
        fields = Fields(wanted, reserved)
        columns = self._columns_of(wanted, fields)
        values = TableValues(fields, columns, self._value, layout.conventions, layout.cells)
        labels = {name: layout.columns.place_of(name) for name in wanted.labels}
        times = layout.clock.reader(layout.conventions)
        chunks = map(self._data_rows, self._grid.chunks())
        if layout.is_newest_first:
            in_order = backwards(chunks)
        else:
            in_order = ((chunk, self._grid.done) for chunk in chunks)
        for chunk, done in in_order:
            self._done = done
            yield self._decode(chunk, times, values, labels)

    def place(self, origin: int) -> str:
        return f"row {origin}"

    def progress(self) -> float:
        return self._done

    @cached_property
    def _fields(self) -> Wanted:
        layout = self._layout
        named = [
            (place, name)
            for place, name in enumerate(self._grid.header)
            if name and place not in self._with_a_role
        ]
        if self._tag is not None and self._value is not None:
            cells = layout.cells.bare(self._value, self._first.columns[self._value])
            tags = layout.by_tag(cells, self._joined.get("name"))
            numeric = dict(zip(tags, hold_numbers(list(tags.values())), strict=True))
        else:
            numeric = {name: layout.numeric[place] for place, name in named}
        return Wanted(tuple(filter(numeric.get, numeric)), tuple(filterfalse(numeric.get, numeric)))

    def _columns_of(self, wanted: Wanted, fields: Fields) -> dict[str, int]:
        """The place of each column that is wanted as numbers, by its name or by a pattern."""
        header, layout = self._grid.header, self._layout
        columns = {
            name: place for name in wanted.numbers if (place := layout.columns.place_of(name)) is not None
        }
        for place in columns.values():
            if not layout.numeric[place]:
                layout.cells.find_verdicts(place, self._first.columns[place])
        matched = {place for name, place in columns.items() if fields.matches(name)}
        for place, name in enumerate(header):
            if name and place not in matched and fields.matches(name):
                layout.columns.place_of(name)  # It refuses two of one name.
                columns[name] = place
        if self._tag is None and wanted.numbers and not columns:
            hint = suggest(wanted.numbers[0], filter(None, header))
            hint = hint if hint.startswith("Did") else f"Its columns: {listing(filter(None, header))}."
            raise InputError(f"it has no column {quoted(wanted.numbers[0])}. {hint}")
        return columns

    def _decode(
        self, chunk: Chunk, seconds: Times, values: TableValues, labels: dict[str, int | None]
    ) -> Decoded:
        count = len(chunk.rows)
        if self._line is None:
            lines = Texts.repeat(self._default_line, count)
        else:
            lines = self._names.joined(chunk, self._joined.get("line", [self._line]))
        tags = None if self._tag is None else self._names.joined(chunk, self._joined.get("name", [self._tag]))
        times = seconds(chunk, [lines, tags] if tags else [lines])
        unfit = self._unfit_rows(chunk, lines, times)
        found = [*values.columns, *(name for name, column in labels.items() if column is not None)]
        flags = [(flag.field, flag.is_bad(self._names.of(chunk, flag.place))) for flag in self._layout.flags]
        batch = Measurements(
            lines,
            times,
            self._units(chunk),
            values.in_chunk(chunk, tags, flags),
            self._labels(chunk, tags, labels),
            labels_persist=tags is not None and self._given.name is not None,  # As on this config's stream.
            seen=lambda: [*self._fields.numbers, *self._fields.labels, *found],
        )
        faults = [Fault(int(chunk.rows[row]), "value", reason) for row, reason in unfit.items()]
        kept = np.delete(np.arange(count), list(unfit)) if unfit else slice(None)
        return Decoded(
            as_configured(batch[kept], self._given),
            chunk.rows[kept],
            sorted(chunk.faults + faults, key=lambda fault: fault.origin),
        )

    def _unfit_rows(self, chunk: Chunk, lines: Texts, times: Floats) -> dict[int, str]:
        """Those with a bad time or a bad line, each with the reason."""
        unfit = {}
        if undated := np.flatnonzero(times == UNREADABLE).tolist():
            name, cells = self.spelling.time, self._layout.clock.text(chunk)
            unfit = {row: f"{name}: {quoted(cells[row])} is not a date or a time" for row in undated}
        unnamed = np.flatnonzero(lines.map(lambda name: not name or len(name) > LONGEST_NAME, np.bool_))
        reason = f"{self._grid.header[self._line or 0]} is empty, or longer than {LONGEST_NAME} characters"
        return unfit | dict.fromkeys(unnamed.tolist(), reason)

    def _units(self, chunk: Chunk) -> Texts:
        """Where times have no date, they still say where in the run a point is."""
        if self._unit is not None:
            return units_in(chunk.columns[self._unit])
        if (clock := self._layout.clock).is_elapsed and clock.time is not None:
            return elapsed_in(chunk.columns[clock.time], self._grid.header[clock.time])
        return Texts.repeat(None, len(chunk.rows))

    def _labels(self, chunk: Chunk, tags: Texts | None, columns: dict[str, int | None]) -> dict[str, Texts]:
        """A label is a column, or else a tag of a long table."""
        labels: dict[str, Texts] = {}
        written: Texts | None = None
        for name, column in columns.items():
            if column is not None:
                labels[name] = self._names.of(chunk, column)
            elif tags is None or self._value is None:
                labels[name] = Texts.repeat(None, len(chunk.rows))
            else:
                written = written or self._names.of(chunk, self._value)
                mine = (tags.values == name)[tags.codes]
                labels[name] = Texts(written.values, np.where(mine, written.codes, -1))
        return labels

    def _data_rows(self, chunk: Chunk) -> Chunk:
        chunk, margins = data_rows(chunk, self._grid.header, self._given.skip_rows)
        self._tell_of(margins, chunk)
        return chunk

    def _tell_of(self, margins: list[Margin], data: Chunk) -> None:
        if new := [margin for margin in margins if margin.row not in self._rows_told]:
            self._rows_told |= {margin.row for margin in new}
            self._notify(notice_of_margins(new, data))


def _lists_of_places(spelling: Input, header: list[str]) -> dict[str, list[str]]:
    """For each key that is a list of places, those of them that are columns."""
    columns = set(map(plain, header))
    return {
        key: parts
        for key, places in (("line", spelling.line), ("name", spelling.name))
        if isinstance(places, JoinedPlaces) and (parts := [p for p in places.parts if plain(p) in columns])
    }
