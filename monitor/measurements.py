"""Measurements in batches: what the formats make, and the engine takes."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from charts.core.compiled import Flags, Floats, Ints
from monitor.config import Entry
from monitor.patterns import FieldPattern
from monitor.text import plain

Objects = NDArray[np.object_]


def objects(items: Sequence[Any]) -> Objects:
    return np.fromiter(items, dtype=object, count=len(items))


@dataclass(frozen=True)
class Texts:
    """A column of text or None, as `values[codes]`. Taking rows makes no strings until they are read."""

    values: Any  # An array of objects, or anything else that an array of places can index.
    codes: Ints

    @classmethod
    def of(cls, items: Sequence[str | None]) -> "Texts":
        return cls(objects(items), np.arange(len(items)))

    @classmethod
    def repeat(cls, item: str | None, count: int) -> "Texts":
        return cls(objects([item]), np.zeros(count, np.int64))

    @classmethod
    def joined(cls, parts: Sequence["Texts"]) -> "Texts":
        starts = itertools.accumulate((len(part.values) for part in parts), initial=0)
        codes = [part.codes + start for part, start in zip(parts, starts, strict=False)]
        return cls(np.concatenate([part.values for part in parts]), np.concatenate(codes))

    def __getitem__(self, rows: Ints | Flags | slice) -> "Texts":
        return Texts(self.values, self.codes[rows])

    def array(self) -> Objects:
        return np.asarray(self.values[self.codes], dtype=object)

    def distinct(self) -> "Texts":
        """The same column, whose `values` are just the texts that it holds, once each."""
        places = defaultdict[Any, int](itertools.count().__next__)
        if len(self.values) < len(self.codes):  # Only the values that some row has are numbered.
            used = np.bincount(self.codes % len(self.values), minlength=len(self.values)) > 0
            codes = Texts(self.values, np.flatnonzero(used)).map(places.__getitem__, np.int64)
            codes = codes[np.cumsum(used) - 1][self.codes]
        else:
            codes = self.map(places.__getitem__, np.int64)
        return Texts(objects(list(places)), codes)

    def map(self, function: Callable[[Any], Any], dtype: type) -> NDArray[Any]:
        """The function of each row's text. Where texts repeat, it is called once for each."""
        if len(self.values) < len(self.codes):
            return np.fromiter(map(function, self.values), dtype, len(self.values))[self.codes]
        return np.fromiter(map(function, self.array().tolist()), dtype, len(self.codes))


@dataclass(frozen=True)
class Wanted:
    """The fields that the charts read: numbers by name or by pattern, and labels."""

    numbers: tuple[str, ...]
    labels: tuple[str, ...] = ()
    patterns: tuple[FieldPattern, ...] = ()

    @classmethod
    def by(cls, entries: Iterable[Entry]) -> "Wanted":
        chosen = list(entries)
        numbers = dict.fromkeys(name for entry in chosen for name in entry.numbers)
        labels = dict.fromkeys(name for entry in chosen for name in entry.labels)
        patterns = dict.fromkeys(entry.pattern for entry in chosen if entry.pattern)
        return cls(tuple(numbers), tuple(labels), tuple(patterns))

    def beside(self, others: "Wanted") -> "Wanted":
        """These fields, and any of the others that are not among them under another spelling."""
        mine = set(map(plain, (*self.numbers, *self.labels)))
        numbers, labels = (
            [name for name in names if plain(name) not in mine] for names in (others.numbers, others.labels)
        )
        return Wanted((*self.numbers, *numbers), (*self.labels, *labels), self.patterns)

    def takes(self, name: str) -> bool:
        """Whether a chart may read this field as a number."""
        return name in self._named or any(pattern.matches(name) for pattern in self.patterns)

    @cached_property
    def _named(self) -> frozenset[str]:
        return frozenset(self.numbers)


@dataclass(frozen=True)
class Column:
    """One field, for each measurement of a batch."""

    numbers: Floats  # As in `Values`, and NaN where the field is absent.
    absent: Flags | None = None
    unreadable: Texts | None = None


@dataclass(frozen=True)
class Values:
    """The numbers of a batch, as a list. A field that a measurement does not mention has no item.

    A measurement has a field at most once. Fields that no chart reads may be there too.
    """

    rows: Ints  # The measurement that each belongs to. They never fall.
    fields: Texts
    numbers: Floats  # NaN is a null. What is not a number is infinite, which no chart takes.
    unreadable: Texts | None = None  # What stood where no number could be read.
    source_times: Floats | None = None  # When each was taken, where its source says so, or NaN.

    @classmethod
    def from_columns(cls, columns: Mapping[str, Column], count: int) -> "Values":
        """For a table, in which most measurements have most fields."""
        width, each = len(columns), columns.values()
        rows, codes = np.indices((count, width)).reshape(2, -1)
        numbers = np.array([column.numbers for column in each], np.float64).T.ravel()
        unreadable = None
        if any(column.unreadable for column in each):
            texts = [(column.unreadable or Texts.repeat(None, count)).array() for column in each]
            unreadable = Texts(np.column_stack(texts).ravel(), np.arange(len(rows)))
        whole = cls(rows, Texts(objects(list(columns)), codes), numbers, unreadable)
        if all(column.absent is None for column in each):
            return whole
        absent = [np.zeros(count, np.bool_) if column.absent is None else column.absent for column in each]
        return whole[~np.column_stack(absent).ravel()]

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, items: Ints | Flags | slice) -> "Values":
        unreadable = self.unreadable and self.unreadable[items]
        times = None if self.source_times is None else self.source_times[items]
        return Values(self.rows[items], self.fields[items], self.numbers[items], unreadable, times)


@dataclass(frozen=True)
class Measurements:
    """One measurement a row, in the order in which they are to be judged."""

    lines: Texts
    times: Floats  # Seconds since 1970, or NaN.
    units: Texts
    values: Values
    labels: dict[str, Texts] = field(default_factory=dict)
    labels_persist: bool = False  # Tags come one by one, so a label holds until it is sent again.
    seen: Callable[[], Iterable[str]] = tuple  # The names of some fields that came, wanted or not.
    passing: dict[str, Flags] = field(default_factory=dict)  # Where a label is for its own row alone.
    skips_resent: bool = False

    def __len__(self) -> int:
        return len(self.times)

    def __getitem__(self, rows: Ints | Flags | slice) -> "Measurements":
        """These rows, which must keep their order."""
        if isinstance(rows, slice):
            start, stop, _ = rows.indices(len(self))
            values = self.values[slice(*np.searchsorted(self.values.rows, [start, stop]))]
            values = replace(values, rows=values.rows - start)
        else:
            places = np.full(len(self), -1)
            places[rows] = np.arange(len(places[rows]))
            values = replace(self.values, rows=places[self.values.rows])
            values = values[values.rows >= 0]
        return replace(
            self,
            lines=self.lines[rows],
            times=self.times[rows],
            units=self.units[rows],
            values=values,
            labels={name: column[rows] for name, column in self.labels.items()},
            passing={name: flags[rows] for name, flags in self.passing.items()},
        )

    def column(self, name: str) -> Column:
        """It takes a pass over all the values, so it is for a few fields and not for every tag."""
        own = self.values[self.values.fields.map({name}.__contains__, np.bool_)]
        numbers, absent = np.full(len(self), np.nan), np.ones(len(self), np.bool_)
        numbers[own.rows], absent[own.rows] = own.numbers, False
        texts = np.full(len(self), None)
        if own.unreadable:
            texts[own.rows] = own.unreadable.array()
        return Column(numbers, absent, Texts(texts, np.arange(len(self))))
