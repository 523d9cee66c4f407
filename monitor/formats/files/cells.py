"""Cells that are more or less than a number: "12.08 mm", "<0.010", "I/O Timeout" and −9999."""

import math
import re
from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np
import polars as pl

from charts.core.compiled import Floats
from monitor.formats.files.numbers import GAPS, Mark, number_in, numbers_in
from monitor.formats.files.words import VERDICTS, is_state, is_unit_of_measure
from monitor.measurements import Objects, Values
from monitor.text import listing, plain, quoted, tidy

_NINES = [999, 999.9, 999.99, 9999, 9999.9, 9999.99, 99999, 99999.9, 999999, 9999999]
SENTINELS = np.array(
    [*_NINES, 999.25, 6999, 7999, 8888, 3276.7, 3276.8, 32767, 32768, 65535, 2**31 - 1, 2**31]
)
HUGE = 1e30  # Instruments write 9.9E37, or the largest float, for an overload.
REPEATS = 3  # A word that comes so often among numbers is a state, and no slip of the hand.
GLANCE = 20  # The cells of a column in which a unit is looked for.
MOST_STATES_TOLD = 20

_WITH_UNIT = r"^\s*[-+−<>]?\s*(?<number>[\d.,]*\d\s*)(?<unit>[\p{L}°\x22℃][^\s.,]{0,11}(?: [CF])?)\s*$"


class Cells:
    """Reads a table's measurements. `gaps` are the stated ones, and None leaves them to be found."""

    def __init__(self, gaps: Sequence[str] | None, notify: Callable[[str], None]) -> None:
        self._notify = notify
        self._guesses_gaps = gaps is None
        self._words = set(map(plain, gaps or ()))
        stated = (number_in(gap, ".") for gap in gaps or ())
        self._numbers = [number for number in stated if number is not None]
        self._sentinels: set[tuple[str, float]] = set()
        self._units: dict[int, str] = {}
        self._verdicts: set[int] = set()
        self._states: dict[str, None] = {}
        self._states_told = 0
        self._first_bound: str | None = None
        self._bound_told = False
        self.found: list[str] = []  # The gaps that were guessed, as `input.gaps` would list them.

    def find_units(self, columns: Sequence[pl.Series]) -> dict[int, str]:
        """Take note of each column's usual unit. A cell in another unit stays a bad one."""
        heads = {
            place: each.slice(0, GLANCE) for place, each in enumerate(columns) if each.dtype == pl.String
        }
        if not heads:
            return {}
        places = np.repeat(list(heads), list(map(len, heads.values())))
        hits = pl.concat(heads.values()).str.contains(_WITH_UNIT).fill_null(False).to_numpy()
        found = {place: _usual_unit(columns[place]) for place in np.unique(places[hits]).tolist()}
        self._units = {place: re.escape(unit) for place, unit in found.items() if unit}
        return {place: unit for place, unit in found.items() if unit}

    def find_units_of_tags(self, place: int, columns: Sequence[pl.Series]) -> None:
        """The tags of a long table share one column, and each may have its own unit."""
        if units := set(filter(None, map(_usual_unit, columns))):
            self._units[place] = "|".join(map(re.escape, sorted(units, key=len, reverse=True)))

    def find_verdicts(self, place: int, column: pl.Series) -> None:
        if holds_verdicts(column):
            self._verdicts.add(place)

    def bare(self, place: int, column: pl.Series) -> pl.Series:
        """Without its unit, and with 1 for a unit that failed and 0 for one that passed."""
        if place in self._verdicts:
            return column.str.strip_chars().str.to_lowercase().replace(VERDICTS)
        if place in self._units:
            return column.str.replace(rf"(\d)\s*(?:{self._units[place]})\s*$", "${1}")
        return column

    def numbers(self, column: pl.Series, mark: Mark) -> tuple[Floats, Objects | None]:
        return numbers_in(column, mark, self._number)

    def clear_gaps(self, values: Values) -> None:
        """Turn sentinels and repeated words into gaps, in place. Only a field's other values show them."""
        if self._numbers:
            values.numbers[np.isin(values.numbers, self._numbers)] = np.nan
        if self._guesses_gaps and len(values):
            self._clear_words(values)
            self._clear_sentinels(values)
        self._tell()

    def _number(self, text: str, mark: Mark) -> float | None:
        if (number := number_in(text, mark)) is not None:
            return number
        text = tidy(text)
        if plain(text) in self._words or is_state(text):
            self._states[text] = None
            return math.nan
        sign = re.match(r"([<>≤≥]=?)(.+)", text)
        if not sign or (bound := number_in(sign[2], mark)) is None:
            return None
        self._first_bound = self._first_bound or text
        # Just beyond the bound, so that ">0.5" is outside a limit of 0.5.
        return math.nextafter(bound, {"<": -math.inf, ">": math.inf}.get(sign[1], bound))

    def _clear_words(self, values: Values) -> None:
        if not values.unreadable:
            return
        codes, unread = values.fields.codes, np.isinf(values.numbers)
        numeric = np.bincount(codes, np.isfinite(values.numbers)) > np.bincount(codes, unread)
        items = np.flatnonzero(unread & numeric[codes])
        texts = values.unreadable[items].array()
        for text, count in Counter(texts.tolist()).items():
            if text and count >= REPEATS and not re.search(r"\d", text):
                values.numbers[items[texts == text]] = np.nan
                self._words.add(plain(text))
                self._take_as_gap(tidy(text))

    def _clear_sentinels(self, values: Values) -> None:
        numbers, codes = values.numbers, values.fields.codes
        least, most = np.fmin.reduce(numbers), np.fmax.reduce(numbers)
        suspect = np.isin(numbers, [each for each in (*SENTINELS, *-SENTINELS) if least <= each <= most])
        if max(most, -least) > HUGE:
            suspect |= (np.abs(numbers) > HUGE) & np.isfinite(numbers)
        items = np.flatnonzero(suspect)
        for code in np.unique(codes[items]).tolist():
            own, field = items[codes[items] == code], values.fields.values[code]
            others = numbers[(codes == code) & np.isfinite(numbers)]
            others = others[~np.isin(others, numbers[own])]
            for number in np.unique(numbers[own]).tolist():
                if (field, number) in self._sentinels or _is_far(number, others):
                    numbers[own[numbers[own] == number]] = np.nan
                    self._sentinels.add((field, number))
                    self._take_as_gap(repr(number).removesuffix(".0"))

    def _take_as_gap(self, text: str) -> None:
        self._states[text] = None
        if text not in self.found:
            self.found.append(text)

    def _tell(self) -> None:
        new_states = sorted(list(self._states)[self._states_told :])
        if new_states and self._states_told < MOST_STATES_TOLD:
            shown = listing(map(quoted, new_states), 8)
            self._notify(
                f"these cells are no readings, and are gaps: {shown}. Set input.gaps to list your own."
            )
        self._states_told = len(self._states)
        if self._first_bound and not self._bound_told:
            self._notify(f"a result such as {quoted(self._first_bound)} is charted at its bound.")
            self._bound_told = True


def holds_verdicts(column: pl.Series) -> bool:
    """Whether it says pass or fail."""
    if column.dtype != pl.String:
        return False
    cells = [
        cell for cell in (tidy(each).lower() for each in column.drop_nulls().head(200)) if cell not in GAPS
    ]
    return sum(cell in VERDICTS for cell in cells) > 0.9 * len(cells)


def _usual_unit(column: pl.Series) -> str | None:
    """A name such as "12A" has no unit, so an unknown one needs a fraction and a space before it."""
    cells = column.drop_nulls().head(200).cast(pl.String)
    if not len(cells):
        return None
    units: Counter[str] = Counter()
    for number, unit in cells.str.extract_groups(_WITH_UNIT).struct.unnest().drop_nulls().iter_rows():
        has_fraction, has_space = bool(re.search(r"[.,]", number)), number[-1].isspace()
        if is_unit_of_measure(unit):
            units[unit] += has_fraction or has_space or len(unit) > 1
        else:
            units[unit] += has_fraction and has_space
    with_digits = cells.str.contains(r"\d").sum()
    return next((unit for unit, count in units.most_common(1) if 2 * count > with_digits), None)


def _is_far(number: float, others: Floats) -> bool:
    if not len(others):
        return number < 0 or number > HUGE
    low, high = np.quantile(others, [0.01, 0.99])
    return bool(max(low - number, number - high) > max(3 * (high - low), abs(number) / 2))
