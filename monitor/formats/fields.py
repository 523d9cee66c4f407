"""The wanted numbers among those that came. The work follows what came, however many names are wanted."""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import chain, repeat
from typing import Any

import numpy as np

from charts.core.compiled import Ints
from monitor.formats.json_rows import Row
from monitor.formats.places import LONGEST_LIST, numbers_of
from monitor.measurements import Texts, Values, Wanted, objects

NAMES_REMEMBERED = 2**17


class Fields:
    """`reserved` names hold no measurement, so only an entry that names one gets it, and no pattern."""

    def __init__(self, wanted: Wanted, reserved: Iterable[str]) -> None:
        self._patterns, self._reserved = wanted.patterns, frozenset(reserved)
        self._ranks = {name: rank for rank, name in enumerate(wanted.numbers)}
        self.matches = lru_cache(NAMES_REMEMBERED)(self._matches)
        self.below: dict[str, list[str]] = {}  # For each dotted path, the named fields inside it.
        for name in wanted.numbers:
            for parent in _parents(name):
                self.below.setdefault(parent, []).append(name)

    def is_named(self, name: str) -> bool:
        return name in self._ranks

    def among(self, names: Iterable[str]) -> list[str]:
        """The wanted ones, once each, in an order that depends neither on the batch nor on the format."""
        distinct = set(names)
        named = sorted(filter(self._ranks.__contains__, distinct), key=self._ranks.__getitem__)
        return named + sorted(filter(self.matches, distinct.difference(named))) if self._patterns else named

    def in_rows(self, rows: list[Row]) -> Values:
        names, written = _items(rows)
        may_hold_named = self.below and not self.below.keys().isdisjoint(names)
        if may_hold_named or (self._patterns and dict in set(map(type, written))):
            rows = [self._flattened(row, "", {}) for row in rows]
            names, written = _items(rows)
        return self.in_items(np.repeat(np.arange(len(rows)), list(map(len, rows))), names, written)

    def in_items(self, rows: Ints, names: list[str], written: list[Any]) -> Values:
        """Each item has a row, a name, and a value as it was written."""
        fields = self.among(names)
        numbered = dict(zip(fields, range(len(fields)), strict=True))
        codes = np.fromiter(map(numbered.get, names, repeat(-1)), np.int64, len(names))
        kept = np.flatnonzero(codes >= 0)
        kept = kept[np.argsort(rows[kept] * len(fields) + codes[kept], kind="stable")]
        numbers, unreadable = numbers_of(objects(written)[kept].tolist())
        return Values(rows[kept], Texts(objects(fields), codes[kept]), numbers, unreadable)

    def _matches(self, name: str) -> bool:
        if name in self._reserved or name.startswith("$"):
            return False
        return any(pattern.matches(name) for pattern in self._patterns)

    def _flattened(self, row: Row, prefix: str, flat: Row, *, by_name_only: bool = False) -> Row:
        """The row by dotted paths. Where two values share a path, it keeps the one that `find` gives."""
        nested = []
        for key, value in row.items():
            path = prefix + key
            if path in self.below or type(value) is dict:
                nested.append(key)
            if path in self._ranks or not (by_name_only or type(value) is dict):
                flat.setdefault(path, value)
        for key in sorted(nested, key=len):
            path, value = prefix + key, row[key]
            if value is None:
                for name in self.below[path]:
                    flat.setdefault(name, None)
            elif isinstance(value, list):
                items = {str(position): item for position, item in enumerate(value[:LONGEST_LIST])}
                self._flattened(items, f"{path}.", flat, by_name_only=True)
            elif isinstance(value, dict) and (self._patterns or path in self.below):
                closed = by_name_only or path in self._reserved
                self._flattened(value, f"{path}.", flat, by_name_only=closed)
        return flat


def _items(rows: list[Row]) -> tuple[list[str], list[Any]]:
    return list(chain.from_iterable(rows)), list(chain.from_iterable(map(dict.values, rows)))


def _parents(name: str) -> Iterator[str]:
    dot = -1
    while (dot := name.find(".", dot + 1)) >= 0:
        yield name[:dot]
