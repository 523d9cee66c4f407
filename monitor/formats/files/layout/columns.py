"""A table's columns, by name, and which of them are still free to be given a role."""

from collections.abc import Sequence
from functools import cache

import polars as pl

from monitor.errors import InputError
from monitor.formats.files.cells import holds_verdicts
from monitor.formats.files.layout.sample import ROWS, Column
from monitor.text import plain, quoted

EDGE = 30  # In a very wide table, only the columns near either end can be anything but tags.


class Columns:
    """A column is free until it is given a role. One that a chart asks for is `expected`, and is not."""

    def __init__(
        self, header: list[str], cells: Sequence[pl.Series], numeric: Sequence[bool], expected: Sequence[str]
    ) -> None:
        self.count = min(len(cells[0]), ROWS)  # Of rows.
        self._header = header
        self._spelt: dict[str, list[int]] = {}  # By their names without what people vary.
        for place, name in enumerate(header):
            if name:
                self._spelt.setdefault(plain(name), []).append(place)
        self.at = cache(lambda place: Column(place, header[place], cells[place], is_numeric=numeric[place]))
        self._edges = [
            self.at(place)
            for place, name in enumerate(header)
            if name and not EDGE <= place < len(header) - EDGE and len(self._spelt[plain(name)]) == 1
        ]
        self.expected = {place for name in expected for place in self._spelt.get(plain(name), ())}
        self.missing = {name for name in expected if plain(name) not in self._spelt}
        self.taken: set[int] = set()
        self._numeric = {place for place, name in enumerate(header) if name and numeric[place]}

    def place_of(self, name: str) -> int | None:
        alike = self._spelt.get(plain(name), [])
        found = [place for place in alike if self._header[place] == name] or alike
        if len(found) > 1:
            raise InputError(
                f"columns {found[0] + 1} and {found[1] + 1} are both named {quoted(name)}. Rename one."
            )
        return found[0] if found else None

    def named(self, *names: str) -> Column | None:
        """The first that there is."""
        return next((self.at(place) for name in names if (place := self.place_of(name)) is not None), None)

    def take(self, column: Column | None) -> Column | None:
        if column:
            self.taken.add(column.place)
        return column

    def untaken(self) -> list[Column]:
        return [column for column in self._edges if column.place not in self.taken]

    def free(self, *, has_values: bool = False) -> list[Column]:
        """The last column of numbers is a measurement, whatever it looks like, unless tags have values."""
        left = set() if has_values else self._numeric - self.taken
        return [each for each in self.untaken() if each.place not in self.expected and left != {each.place}]

    def verdicts(self) -> list[Column]:
        """Those that say pass or fail."""
        return [each for each in self.untaken() if not each.is_numeric and holds_verdicts(each.texts)]

    def measurements(self) -> list[Column]:
        """A few of them, readings before whole numbers."""
        numeric = [column for column in self.untaken() if column.is_numeric]
        return [column for column in numeric if not column.is_whole][:6] or numeric[-6:]
