"""The config's entries as the engine uses them: one for each field, found by name in constant time."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import msgspec

from charts.core.keys import Settings
from charts.types.specification import Specification
from monitor.config import Entry
from monitor.config.entry_keys import KindOfChart
from monitor.config.limits_table import OTHER, SPECIFICATION_KEYS, InEffect, LimitsTable
from monitor.patterns import is_literal
from monitor.text import part_of

By = tuple[str | None, ...]
Labels = Mapping[str, str | None]

SHAPE_KEYS = frozenset(["size", "subgroup"])
REMEMBERED_NAMES = 200_000


class _SpecificationEntry(Entry):
    """An entry with `lsl` or `usl` has a second chart, which judges each unit against them."""

    @property
    def kind(self) -> KindOfChart:
        return Specification

    @property
    def chart_keys(self) -> Settings:
        return {key: limit for key, limit in (("lsl", self.lsl), ("usl", self.usl)) if limit is not None}


class FieldEntry:
    """An entry for its own fields, with `each` resolved; or the specification of such an entry."""

    def __init__(self, config: Entry, rank: tuple[int, str] = (0, "")) -> None:
        self.config, self.name = config, config.name
        self.rank = rank  # Events of one measurement come in this order.
        self.is_specification = isinstance(config, _SpecificationEntry)
        # A `when` on a `by` field only picks among the charts. Any other makes a chart of its own.
        self.condition = {name: values for name, values in config.when.items() if name not in config.by}
        self.own_when: dict[str, tuple[str, ...]] = {}  # The part of that which its namesakes do not share.
        self.others: tuple[str, ...] = ()  # The fields by which only its namesakes choose.

    @cached_property
    def text(self) -> str:
        """All of it, as it is stored."""
        return msgspec.json.encode([self.is_specification, self.config.all_keys()], order="sorted").decode()

    @cached_property
    def measures(self) -> str:
        """What it measures. With a line and its `by` values, this is a chart's identity."""
        config, sampling = self.config, self.config.sampling
        condition = sorted((name, sorted(set(values))) for name, values in self.condition.items())
        size = sampling.size if isinstance(sampling.size, str) else sampling.size is not None
        fields = config.numbers if config.row else config.fields
        what = (fields, config.by, condition, sampling.subgroup, size, sampling.low, sampling.high)
        return repr((self.name, self.is_specification, *what))

    def takes(self, labels: Labels) -> bool:
        when = self.config.when
        return not when or all(labels[name] in values for name, values in when.items())

    @cached_property
    def row_keys(self) -> frozenset[str]:
        """Those that a row of the limits file can give it."""
        return frozenset(SPECIFICATION_KEYS if self.is_specification else self.config.kind.key_names())

    def row_labels(self, by: By) -> dict[str, str]:
        """The cells by which a row of the limits file can name one of its charts."""
        own = part_of(dict(zip(self.config.by, by, strict=True)), self.condition)
        return dict.fromkeys(self.others, OTHER) | {name: value or "" for name, value in own.items()}

    def labels_of(self, by: By) -> dict[str, tuple[str | None, ...]]:
        """The values that the measurements of one of its charts can have."""
        return {**self.condition, **{name: (value,) for name, value in zip(self.config.by, by, strict=True)}}


class Alternatives:
    """The entries that share a name. A measurement goes to the first that matches it."""

    def __init__(self, entries: list[FieldEntry]) -> None:
        self.entries = entries
        self._by_line: dict[str, list[int]] = {}
        self._by_pattern: list[int] = []
        for place, entry in enumerate(entries):
            if all(map(is_literal, entry.config.lines)):
                for line in set(entry.config.lines):
                    self._by_line.setdefault(line, []).append(place)
            else:
                self._by_pattern.append(place)
        self.everywhere = all("*" in entry.config.lines for entry in entries)

    @cached_property
    def by_text(self) -> dict[str, FieldEntry]:
        return {entry.text: entry for entry in self.entries}

    def on_line(self, line: str) -> list[FieldEntry]:
        if self.everywhere:
            return self.entries
        matching = [place for place in self._by_pattern if self.entries[place].config.watches(line)]
        return [self.entries[place] for place in sorted(matching + self._by_line.get(line, []))]

    def judge_of(self, earlier: FieldEntry, line: str, by: By) -> FieldEntry | None:
        """The entry that takes over a chart which `earlier` made; None if no measurement can reach it."""
        for entry in self.on_line(line):
            if not entry.config.when:
                return entry if entry.measures == earlier.measures else None
            known, when = earlier.labels_of(by), entry.config.when
            if all(name in known and set(known[name]) <= set(when[name]) for name in when):
                return entry if entry.measures == earlier.measures else None
        return None


@dataclass(frozen=True)
class Readers:
    """The entries that may read a field, and the labels that decide among them and among their charts."""

    alternatives: tuple[Alternatives, ...]
    labels: tuple[str, ...]
    same_on_every_line: bool


class Entries:
    """One for a config. It holds no state, so all of a worker's engines share it."""

    def __init__(self, entries: Sequence[Entry], table: LimitsTable | None = None) -> None:
        self.config, self.table = entries, table or LimitsTable()
        self._named: dict[str, list[int]] = {}
        self._names_reading: dict[str, list[str]] = {}
        self._with_each = [place for place, entry in enumerate(entries) if entry.each]
        for place, entry in enumerate(entries):
            if not entry.each:
                self._named.setdefault(entry.name, []).append(place)
                for field in entry.numbers:
                    self._names_reading.setdefault(field, []).append(entry.name)
        self.named = lru_cache(REMEMBERED_NAMES)(self._alternatives)
        self.reading = lru_cache(REMEMBERED_NAMES)(self._readers)

    def of_name(self, name: str) -> list[FieldEntry]:
        """The entries of the control charts that have this name."""
        return self.named(name)[0].entries

    def from_text(self, text: str) -> FieldEntry:
        """A stored entry: the config's own, if that is still the same."""
        is_specification, keys = json.loads(text)
        same = self.named(keys["name"])[is_specification].by_text.get(text)
        return same or FieldEntry((_SpecificationEntry if is_specification else Entry).from_keys(keys))

    def judge_of(self, earlier: FieldEntry, line: str, by: By) -> FieldEntry | None:
        return self.named(earlier.name)[earlier.is_specification].judge_of(earlier, line, by)

    def has_rows(self, entry: FieldEntry) -> bool:
        return not entry.row_keys.isdisjoint(self.table.keys_for(entry.name))

    def shape_varies(self, entry: FieldEntry) -> bool:
        return not (entry.is_specification or self.table.keys_for(entry.name).isdisjoint(SHAPE_KEYS))

    def rows_for(self, entry: FieldEntry, line: str, by: By, time: float) -> tuple[list[Settings], InEffect]:
        """The entry's keys in each row of the limits file that holds now, the one that prevails last."""
        found = self.table.in_effect(entry.name, line, entry.row_labels(by), time, entry.row_keys)
        return [
            {key: row.keys[key] for key in row.keys if key in entry.row_keys} for row in found.rows[::-1]
        ], found

    def _alternatives(self, name: str) -> tuple[Alternatives, Alternatives]:
        """Those of the control charts, and those of the specifications."""
        found = [(place, self.config[place]) for place in self._named.get(name, ())]
        for place in self._with_each:
            entry = self.config[place]
            field = name.removeprefix(f"{entry.name}/") if entry.name else name
            if entry.pattern and entry.pattern.matches(field) and (field != name or not entry.name):
                found.append((place, entry.for_field(field)))
        found.sort(key=lambda pair: pair[0])
        charts = list(_ranked([(2 * place, entry) for place, entry in found]))
        specifications = list(
            _ranked([(2 * place + 1, entry) for place, entry in self._specifications(name, found)])
        )
        chosen_by = dict.fromkeys(key for _, entry in found for key in entry.when)
        for each in (each for each in charts + specifications if len(charts) > 1):
            each.others = tuple(key for key in chosen_by if key not in (*each.config.by, *each.condition))
            each.own_when = {
                key: values
                for key, values in each.condition.items()
                if any(other.condition.get(key) != values for other in charts)
            }
        return Alternatives(charts), Alternatives(specifications)

    def _specifications(self, name: str, found: list[tuple[int, Entry]]) -> list[tuple[int, Entry]]:
        """An entry with no specification leaves its units to one that has, unless a row is for them."""
        own, last = [], []
        limited = [(place, entry) for place, entry in found if entry.lsl is not None or entry.usl is not None]
        for place, entry in found:
            if entry.lsl is not None or entry.usl is not None:
                own.append((place, _specification(entry, entry)))
            elif (
                entry.variables > 1
                or entry.summary_keys
                or self.table.keys_for(name).isdisjoint(SPECIFICATION_KEYS)
            ):
                continue
            elif self.table.specifies(
                name, {key: "|".join(values) for key, values in entry.when.items() if key not in entry.by}
            ):
                general = (
                    each for later, each in limited if later > place and not each.when and "*" in each.lines
                )
                own.append((place, _specification(entry, next(general, entry))))
            else:
                last.append((place, _specification(entry, entry)))
        return own + last

    def _readers(self, field: str) -> Readers:
        patterns = (self.config[place] for place in self._with_each)
        names = [
            *self._names_reading.get(field, ()),
            *(entry.name_for(field) for entry in patterns if entry.pattern and entry.pattern.matches(field)),
        ]
        alternatives = [each for name in dict.fromkeys(names) for each in self.named(name) if each.entries]
        configs = (entry.config for each in alternatives for entry in each.entries)
        labels = {name for config in configs for name in (*config.by, *config.when)}
        plain = all(each.everywhere and not self.shape_varies(each.entries[0]) for each in alternatives)
        return Readers(tuple(alternatives), tuple(sorted(labels)), plain and not labels)


def _specification(entry: Entry, limits: Entry) -> Entry:
    shared = ("name", "type", "lines", "fields", "each", "clear_after", "by", "when")
    return _SpecificationEntry.from_keys(
        {key: getattr(entry, key) for key in shared} | {"lsl": limits.lsl, "usl": limits.usl}
    )


def _ranked(entries: list[tuple[int, Entry]]) -> Iterator[FieldEntry]:
    """Entries that differ only in their lines rank together."""
    first: dict[str, int] = {}
    for place, entry in entries:
        rank = first.setdefault(entry.fingerprint, place) if len(entries) > 1 else place
        yield FieldEntry(entry, (rank, entry.name))
