"""Finding the header among a table's first rows, below any title or preamble."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence, Set, Sized
from itertools import pairwise
from typing import TypeVar

from monitor.formats.files.words import is_state, is_unit_of_measure, limit_named
from monitor.text import plain, tidy

Cells = Sequence[str]

Row = TypeVar("Row", bound=Sized)

SAMPLE_ROWS = 200
WIDE_ROWS = 16
CELLS_READ = 40  # Of each row, to tell data from what is above it.
_VALUE = re.compile(r"[-+−(]?[.,٫]?\d[\d\s.,'’٫٬:/TZ+-]*(?:[eE][-+]?\d+)?(?:\s?[%٪)]|\s?[aApP][mM])?")
_READING = re.compile(
    r"[<>]?\s?[-+−]?\d+[.,]\d+\s?\S{0,8}|(?:[<>±]|\+/-)\s?[\d.,]+|\d+ \S{1,4}|(?i:true|false)"
)


def first_rows(rows: Iterable[Row], wide: int, least: int = 0) -> list[Row]:
    """Enough to find the header in. Of rows that are longer than `wide`, a few tell as much as many."""
    sample, count = [], 0
    for row in rows:
        sample.append(row)
        count += len(row) > wide
        if len(sample) > least and (len(sample) >= SAMPLE_ROWS or count >= WIDE_ROWS):
            break
    return sample


def is_value(cell: str) -> bool:
    return bool(_VALUE.fullmatch(tidy(cell)))


def is_datum(cell: str) -> bool:
    """A value, or a reading with its bound or its unit."""
    return is_value(cell) or bool(_READING.fullmatch(tidy(cell)))


def has_digit(cell: str) -> bool:
    return bool(re.search(r"\d", cell))


def names_units(cells: Cells) -> bool:
    filled = [cell for cell in map(tidy, cells) if cell not in ("", "-")]
    return bool(filled) and 2 * sum(map(is_unit_of_measure, filled)) >= len(filled)


def find_header(rows: Sequence[Cells], known: Set[str]) -> int | None:
    """The row that names the columns: the one with most known names, or else the one just above the data.

    The `known` names are `plain` already.
    """
    filled = [[cell for cell in map(tidy, row) if cell] for row in rows]
    hits = [len(known & set(map(_as_name, cells))) for cells in filled]
    width = _usual_width(filled)
    # These are places of rows: those about as wide as the table, and those of them that hold only words.
    wide = [place for place, cells in enumerate(filled) if len(cells) >= max(width - 1, min(width, 2))]
    wordy = [place for place in wide if filled[place] and not any(map(is_value, filled[place]))]
    if width > 1 and (found := _above_the_data(rows, wide, wordy, hits)) is not None:
        return found

    def names_known_columns(place: int) -> bool:
        may_be_key_and_value = place not in wordy and len(filled[place]) < 3
        return hits[place] >= (2 if may_be_key_and_value else 1)

    if named := list(filter(names_known_columns, wide)):
        return max(named, key=lambda place: (hits[place], len(filled[place]), -place))
    data = next((place for place in wide if place not in wordy and wordy and place > wordy[0]), len(rows))
    above = [place for place in wordy if place < data]
    if width == 1:  # A title looks just like the header of a single column, which is the nearer to the data.
        names = [place for place in above if _can_name(filled[place][0])]
        return max([place for place in names if not names_units(filled[place])] or names, default=None)
    return max(above, key=lambda place: (len(filled[place]), -place), default=None)


def _as_name(cell: str) -> str:
    """Numbers and dates are most of the cells, and `plain` is too slow for them all."""
    return cell if cell[0].isdigit() and cell[-1].isdigit() else plain(cell)


def _usual_width(filled: list[list[str]]) -> int:
    """Of the later rows, which are surely data."""
    widths = Counter(len(cells) for cells in filled[len(filled) // 2 :] if cells)
    return max(widths, key=lambda width: (widths[width], width), default=0)


def _above_the_data(rows: Sequence[Cells], wide: list[int], wordy: list[int], hits: list[int]) -> int | None:
    """Of the rows of words nearest to the data, the fullest. A preamble ends at a row of another kind."""
    cells = [list(map(tidy, row[:CELLS_READ])) for row in rows]
    body = [cells[place] for place in wide if place >= len(rows) // 2]
    if (start := _start_of_data(cells, wide, body)) is None:
        return None
    leads = {row[0] for row in cells[start:] if row and row[0] and row != cells[0]}

    def begins_as_data_does(row: list[str]) -> bool:
        is_repeated_header = row in cells[start:]
        return row[0] in leads and not is_repeated_header

    above = [place for place in wide if place < start and not begins_as_data_does(cells[place])]
    if best := [place for place in above if hits[place] > 1]:
        return max(best, key=lambda place: (hits[place], _count_filled(rows[place]), -place))
    names = [place for place in above if place in wordy and not any(map(is_datum, cells[place]))]
    numbered = [place for place in above if place not in names and _is_numbered(cells[place])]
    if numbered and not (names and _adjoins(cells, names[-1], numbered[-1])):
        return numbered[-1]
    # Rows of units and of limits stand below the header.
    names = [place for place in names if not (place - 1 in names and _is_of_units(cells[place]))]
    names = [place for place in names if not (place - 1 in names and limit_named(cells[place][0]))]
    if not names:
        return None
    block = [place for place in names if all(each in wordy for each in range(place, names[-1]))]
    if _count_filled(cells[block[0]]) == _count_filled(cells[block[-1]]) == 2:
        return block[-1]  # Those above it are a preamble's keys and values.
    return max(block, key=lambda place: (_count_filled(rows[place]), hits[place], -place))


def _count_filled(row: Cells) -> int:
    return sum(map(bool, row))


def _start_of_data(cells: list[list[str]], wide: list[int], body: list[list[str]]) -> int | None:
    """The first of several successive rows that are like those of the `body`."""
    votes = Counter(column for row in body for column, cell in enumerate(row) if is_datum(cell))
    numeric = [column for column, count in votes.items() if 2 * count > len(body)]
    digit_leads = Counter(has_digit(row[0]) for row in body).most_common(1)[0][0] if body else None

    def is_data(row: list[str]) -> bool:
        there = [row[column] for column in numeric if column < len(row) and row[column]]
        return (
            has_digit(row[0]) == digit_leads and bool(there) and 2 * sum(map(is_datum, there)) >= len(there)
        )

    alike = [is_data(cells[place]) for place in wide]
    needed = 2 if digit_leads else 5  # Where data begins with a word, so do the keys of a preamble.
    start = next((at for at in range(len(wide)) if all(alike[at : at + needed])), None)
    if start is None:
        return None
    first, *later = (cells[place] for place in wide[start : start + 4])
    is_header = _is_numbered(first) and len(later) > 1 and not any(map(_is_numbered, later))
    return wide[start + 1] if is_header and not digit_leads else wide[start]


def _adjoins(cells: list[list[str]], upper: int, lower: int) -> bool:
    """Whether two rows are of one table, with no empty row between."""
    return all(map(any, cells[upper:lower])) and len(cells[upper]) >= len(cells[lower])


def _is_numbered(row: list[str]) -> bool:
    """Whether it is a header such as "Sample, 1, 2, 3" or "Time, 400, 410, 420"."""
    numbers = [float(cell.replace(",", ".")) for cell in row if re.fullmatch(r"\d+(?:[.,]\d+)?", cell)]
    if len(numbers) < 2 or is_value(row[0]) or limit_named(row[0]):
        return False
    return all(a < b for a, b in pairwise(numbers)) and (len(numbers) > 2 or numbers == [1, 2])


def _is_of_units(row: list[str]) -> bool:
    return names_units(row[1:]) or not any(map(_can_name, filter(None, row[1:])))


def _can_name(cell: str) -> bool:
    return plain(cell) not in ("na", "n/a", "#n/a") and not is_state(cell) and not is_datum(cell)
