"""The one step that works out a table's layout, for every command that reads a file."""

from collections.abc import Callable
from typing import Any

import numpy as np
import polars as pl

from monitor.config import Input
from monitor.formats.files.cells import Cells
from monitor.formats.files.clock import Clock
from monitor.formats.files.conventions import Conventions
from monitor.formats.files.grid import Chunk, Grid
from monitor.formats.files.layout.columns import Columns
from monitor.formats.files.layout.findings import Findings
from monitor.formats.files.layout.guesses import notice_of_guesses
from monitor.formats.files.layout.ids import why_no_measurement
from monitor.formats.files.layout.margins import Margin
from monitor.formats.files.layout.quality import flag_of
from monitor.formats.files.layout.roles import Roles
from monitor.formats.files.layout.sample import Column
from monitor.formats.files.layout.specifications import Specification, specification_in
from monitor.formats.files.layout.time_columns import NONE
from monitor.formats.files.names import Names
from monitor.formats.files.number_columns import hold_numbers
from monitor.formats.files.zones import zone_named_in
from monitor.text import listing, quoted

TIMES_READ = 500


class Layout:
    """How a table is to be read, as its `first` rows of data and the `margins` around them show."""

    def __init__(
        self,
        grid: Grid,
        first: Chunk,
        margins: list[Margin],
        spelling: Input,
        expected: tuple[str, ...],
        line: str | None,
        notify: Callable[[str], None],
    ) -> None:
        self._header = grid.header
        self._first = first
        self._margins = margins
        self._given = spelling
        self._notify = notify
        self.conventions = Conventions(grid, spelling)
        self.cells = Cells(spelling.gaps, notify)
        self._units = self.cells.find_units(first.columns)
        self.numeric = hold_numbers([self.cells.bare(*each) for each in enumerate(first.columns)])
        self.columns = Columns(grid.header, first.columns, self.numeric, expected)
        self.roles = roles = Roles(self.columns, spelling, line, whole=grid.done >= 1)
        if roles.tag and roles.value:
            self._find_units_of_tags()
        self.flags = [flag_of(column, list(filter(None, grid.header))) for column in roles.flags]
        self.clock = Clock(
            place_of(roles.time), place_of(roles.date), first, self._zone(), notify, elapsed=spelling.elapsed
        )
        order = spelling.order or ("newest_first" if self._runs_backwards() else "oldest_first")
        self.is_newest_first = order == "newest_first"
        self.keys = self._keys(grid)
        self._tell()

    def by_tag(self, column: pl.Series, named_by: list[int] | None = None) -> dict[str, pl.Series]:
        """A column of the first rows, split among the tags. Those that begin with $ are a logger's own."""
        assert self.roles.tag
        tags = Names().joined(self._first, named_by or [self.roles.tag.place])
        frame = pl.DataFrame(
            {"tag": pl.Series(tags.values.tolist(), dtype=pl.String)[tags.codes], "cells": column}
        )
        groups = frame.drop_nulls("tag").group_by("tag", maintain_order=True).agg("cells")
        return {
            tag: cells for tag, cells in zip(groups["tag"], groups["cells"], strict=True) if tag[0] != "$"
        }

    def findings(self, fields: tuple[str, ...]) -> Findings:
        roles = self.roles
        parts = self.roles.parts()
        if roles.tag and roles.value:
            others = (each.name for each in self.columns.untaken() if each.glance and each.name not in fields)
            reasons = dict.fromkeys(others, "the table has one value a row")
        else:
            reasons = roles.other_numbers()
            if roles.unit and roles.unit.is_numeric and (why := why_no_measurement(roles.unit, roles.series)):
                reasons[roles.unit.name] = why
        reasons |= {each.name: "it holds tolerances" for each in roles.limits.values() if each.glance}
        verdicts = [] if roles.tag else [each.name for each in self.columns.verdicts()]
        return Findings(
            tuple(parts),
            reasons | {name: "it names the part" for name in parts if name in fields},
            {name: limits for name, limits in self._specifications(fields, reasons).items() if limits},
            tuple(verdicts),
        )

    def _specifications(self, fields: tuple[str, ...], left_out: dict[str, str]) -> dict[str, Specification]:
        """Limits that change from row to row are no one specification."""
        first = self._first
        measured = [name for name in fields if name not in left_out]
        cells: dict[str, list[tuple[str, str]]] = {}  # For each field: the kind of a limit, and its cell.
        for kind, column in self.roles.limits.items():
            whole = first.columns[column.place].cast(pl.String)
            if self.roles.tag:
                by_field = self.by_tag(whole)
            else:  # Beside several measurements, a column of limits does not say whose it is.
                by_field = {measured[0]: whole} if len(measured) == 1 else {}
            for name, own in by_field.items():
                distinct = filter(None, own.drop_nulls().unique())
                cells.setdefault(name, []).extend((kind, cell) for cell in distinct)
        if varying := [name for name, own in cells.items() if len(own) > len(dict(own))]:
            self._notify(
                f"the tolerances of {listing(varying)} vary from row to row. Put them in a limits file."
            )
        places = {name: place for place, name in enumerate(self._header)}
        for margin in (each for each in self._margins if each.limit and not self.roles.tag):
            for name in measured:
                cells.setdefault(name, []).append((str(margin.limit), margin.cells[places[name]]))
        steady = [name for name in cells if name not in varying]
        value = place_of(self.roles.value)
        marks = self.conventions.marks(first, [places[name] if value is None else value for name in steady])
        return {name: specification_in(cells[name], mark) for name, mark in zip(steady, marks, strict=True)}

    def _find_units_of_tags(self) -> None:
        assert self.roles.value
        column = self._first.columns[self.roles.value.place]
        if column.dtype == pl.String and self.roles.value.texts.str.contains(r"\d\s*[^\d\s.,eE+-]").any():
            self.cells.find_units_of_tags(self.roles.value.place, list(self.by_tag(column).values()))

    def _zone(self) -> str:
        named = self.roles.time and zone_named_in(self.roles.time.name)
        if "timezone" not in self._given.model_fields_set:
            return named or self._given.timezone
        if named and named != self._given.timezone:
            self._notify(
                f"its header names the zone {named}, but input.timezone is {self._given.timezone}, "
                "and that holds."
            )
        return self._given.timezone

    def _runs_backwards(self) -> bool:
        """By the times, or else by a counter."""
        first, time, unit = self._first, self.clock.time, self.roles.unit
        if time is not None:
            cells = first.columns[time]
            rows = cells.ne_missing(cells.shift()).arg_true().head(TIMES_READ).to_numpy()
            clock = (time, self.clock.date)
            columns = [each[rows] if place in clock else each for place, each in enumerate(first.columns)]
            order = self.clock.positions(Chunk(columns, first.rows[rows]), self.conventions)
        else:
            order = unit.numbers if unit and unit.is_whole else np.empty(0)
        steps = np.diff(order[np.isfinite(order)])
        falls, rises = np.count_nonzero(steps < 0), np.count_nonzero(steps > 0)
        return bool(falls >= 3 and falls > 4 * rises)

    def _keys(self, grid: Grid) -> dict[str, Any]:
        """The keys of `input` that say what was found."""
        roles = self.roles
        places = {
            "line": roles.line,
            "time": roles.time,
            "unit": roles.unit,
            "name": roles.tag,
            "value": roles.value,
        }
        keys: dict[str, Any] = {"unit": NONE} if roles.unit_of_measure else {}
        keys |= {key: column.name for key, column in places.items() if column}
        found = {
            "timezone": self.clock.zone != self._given.timezone and self.clock.zone,
            "header": grid.header_row > 1 and grid.header_row,
            "skip_rows": tuple(dict.fromkeys(margin.label for margin in self._margins)),
            "quality": tuple(column.name for column in roles.flags),
            "order": self.is_newest_first and "newest_first",
            "elapsed": self.clock.is_elapsed,
        }
        return keys | {
            key: value
            for key, value in found.items()
            if value and (key == "timezone" or getattr(self._given, key) is None)
        }

    def _tell(self) -> None:
        stated = self._given.model_fields_set
        if notice := notice_of_guesses({key: value for key, value in self.keys.items() if key not in stated}):
            self._notify(notice)
        if self._units and not self.roles.tag:
            units = (f"{quoted(self._header[place])} in {unit}" for place, unit in self._units.items())
            self._notify(f"numbers are read without their unit: {listing(units, 8)}.")
        if unnamed := [str(n) for n, name in enumerate(self._header, 1) if not name and self.numeric[n - 1]]:
            self._notify(
                f"these columns hold numbers, but have no name, and are left out: {listing(unnamed)}."
            )
        if self.roles.pooled:
            name = quoted(self.roles.pooled.name)
            self._notify(
                f"{name} seems to name tags, whose values are charted as one. Chart each by its name."
            )


def place_of(column: Column | None) -> int | None:
    return column.place if column else None
