"""The Q-DAS ASCII transfer format (.dfq), as a long table with a row for each value.

A line such as `K2002/1 Bore` gives one key of one characteristic, or of all if the number is 0. A line with
no key has a value for each characteristic in turn, and after each value its attribute, time and so on.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path

from monitor.errors import InputError
from monitor.formats.files.grid import Chunk, chunk_of
from monitor.text import listing, tidy

NEXT_CHARACTERISTIC, NEXT_FIELD = "\x0f", "\x14"

# The numbers of a value's keys.
VALUE, ATTRIBUTE, TIME, EVENT = 1, 2, 4, 5
BATCH, CAVITY, OPERATOR, MACHINE, SERIAL = 6, 7, 8, 10, 14
IN_A_LINE = (VALUE, ATTRIBUTE, TIME, EVENT, BATCH, CAVITY, OPERATOR, MACHINE)
LASTING = (TIME, BATCH, CAVITY, MACHINE)  # They hold for a characteristic until they are given again.
FILLER = "256"  # The attribute of a value that only keeps a place.

# The numbers of a part's and a characteristic's keys.
PART, NUMBER, NAME, KIND = 1001, 2001, 2002, 2004
LIMITS = {"nominal": 2101, "lsl": 2110, "usl": 2111, "lower tolerance": 2112, "upper tolerance": 2113}
LIMIT_KINDS = {2110: 2120, 2112: 2120, 2111: 2121, 2113: 2121}  # For each limit, the key that says its kind.
NATURAL_BOUNDARY = "2"

ROWS_A_CHUNK = 50_000

_KEY = re.compile(r"K(\d{4})(?:/(\d+))?(?:/\d+)*(?:[ \t](.*))?", re.DOTALL)

Keys = dict[int, str]


def is_qdas(start: bytes) -> bool:
    return bool(re.match(rb"K0100[ \t]+\d|K[012]\d{3}(?:/\d+)? .*\nK\d{4}[/ ]", start))


class Qdas:
    delimiter: str | None = None
    header_row = 0

    def __init__(self, path: Path, notify: Callable[[str], None]) -> None:
        self._path = path
        self.done = 0.0
        self.header = ["characteristic", "value", "time", "unit", "machine", "cavity", "batch", *LIMITS]
        described = self._characteristics()
        names = _names(described)
        counted = [number for number, keys in described.items() if keys.get(KIND, "0") != "0"]
        if counted:
            notify(f"these are counted, and are left out: {listing(map(names.__getitem__, counted))}.")
        self._names = {number: name for number, name in names.items() if number not in counted}
        self._counted = set(counted)
        self._limits = {number: _limits(keys) for number, keys in described.items()}
        if next(self._values(), None) is None:
            raise InputError(
                "it is a Q-DAS file with no measured values. Join a .dfd and its .dfx into one file."
            )

    def chunks(self) -> Iterator[Chunk]:
        values = self._values()
        while some := list(islice(values, ROWS_A_CHUNK)):
            cells = [self._row(number, keys) for _, number, keys in some]
            yield chunk_of(cells, [row for row, _, _ in some], len(self.header))

    def _row(self, number: int, keys: Keys) -> list[str]:
        value = keys.get(VALUE, "") if keys.get(ATTRIBUTE, "") in ("", "0") else ""  # Others mark it invalid.
        machine, cavity = (keys.get(key, "").lstrip("0") for key in (MACHINE, CAVITY))
        time, batch = keys.get(TIME, ""), keys.get(BATCH, "").lstrip("#")
        name = self._names.get(number, str(number))
        limits = self._limits.get(number, [])
        return [name, value, time, keys.get(SERIAL, ""), machine, cavity, batch, *limits]

    def _characteristics(self) -> dict[int, Keys]:
        described: dict[int, Keys] = defaultdict(dict)
        part = ""
        for _, key, number, text in self._entries(with_values=False):
            if key == PART:
                part = text
            elif 2000 < key < 3000:
                described[number].setdefault(PART, part)
                described[number][key] = text
        shared = described.pop(0, {})
        return {number: shared | keys for number, keys in described.items()}

    def _values(self) -> Iterator[tuple[int, int, Keys]]:
        """Each with its line and its characteristic. Keys follow a value, so it waits for the next part."""
        waiting: dict[int, tuple[int, Keys]] = {}
        lasting: dict[int, Keys] = defaultdict(dict)

        def complete() -> Iterator[tuple[int, int, Keys]]:
            for number, (row, keys) in waiting.items():
                lasting[number] |= {key: keys[key] for key in LASTING if keys.get(key)}
                if number not in self._counted and keys.get(ATTRIBUTE) != FILLER:
                    yield row, number, keys | lasting[number]
            waiting.clear()

        latest: list[int] = []  # The characteristics whose values a key for all of them is about.
        had_key_for_all = False
        for row, key, number, text in self._entries(with_values=True):
            if key == VALUE:
                if number in waiting or had_key_for_all:
                    latest, had_key_for_all = [], False
                if number in waiting:
                    yield from complete()
                latest.append(number)
                waiting[number] = (row, {VALUE: text})
            elif key < 100:
                had_key_for_all = had_key_for_all or number == 0
                for each in [number] if number else latest:
                    if each in waiting:
                        waiting[each][1][key] = text
        yield from complete()

    def _entries(self, *, with_values: bool) -> Iterator[tuple[int, int, int, str]]:
        """The line, key, characteristic and text of everything that the file says."""
        size, read = self._path.stat().st_size, 0
        with self._path.open("rb") as file:
            for row, raw in enumerate(file, 1):
                read += len(raw)
                self.done = read / size
                line = raw.decode().rstrip("\r\n")
                if keyed := _KEY.fullmatch(line):
                    texts = (keyed[3] or "").split(NEXT_CHARACTERISTIC)
                    for number, text in enumerate(texts, int(keyed[2] or 1)):
                        yield row, int(keyed[1]), number, tidy(text)
                elif with_values and tidy(line):
                    for number, fields in enumerate(line.split(NEXT_CHARACTERISTIC), 1):
                        texts = fields.split(NEXT_FIELD) if fields else []
                        for key, text in zip(IN_A_LINE, texts, strict=False):
                            yield row, key, number, text.strip()


def _names(described: dict[int, Keys]) -> dict[int, str]:
    """A name that several characteristics share gains the part, or else the number."""
    names = {number: keys.get(NAME) or keys.get(NUMBER) or str(number) for number, keys in described.items()}
    for key in (PART, NUMBER, None):
        counts = Counter(names.values())
        extras = {number: keys.get(key, "") if key else str(number) for number, keys in described.items()}
        pairs = Counter((names[number], extras[number]) for number in names)
        names = {
            number: f"{name} {extras[number]}".strip() if pairs[name, extras[number]] < counts[name] else name
            for number, name in names.items()
        }
    return names


def _limits(keys: Keys) -> list[str]:
    """A natural boundary, such as 0 for a runout, is no specification limit."""
    return [
        "" if keys.get(LIMIT_KINDS.get(key, 0)) == NATURAL_BOUNDARY else keys.get(key, "")
        for key in LIMITS.values()
    ]
