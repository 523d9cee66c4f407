"""Numbers as people write them: 1.234,5 and 1,234.5 and 97 % and ٢٥٠٫٣."""

import math
import re
import unicodedata
from collections.abc import Callable
from typing import Literal

import numpy as np
import polars as pl

from charts.core.compiled import Floats
from monitor.formats.places import NO_VALUE, TRUTHS
from monitor.measurements import Objects, objects
from monitor.text import tidy

Mark = Literal[".", ","]

GAPS = NO_VALUE | {"-", "--", "–", "—", "#na", "<na>", "n.a.", "\\n", "nil", ".", "nat"}
_ARABIC_MARKS = {".": str.maketrans("٫٬", ".,"), ",": str.maketrans("٫٬", ",.")}
_GROUPED = {
    mark: re.compile(
        rf"[-+]?(?:[1-9]\d{{0,2}}(?:(?:[{other} ']\d{{2,3}})*[{other} ']\d{{3}})|\d*)"
        rf"(?:\{mark}\d*)?(?:e[-+]?\d+)?"
    )
    for mark, other in (".,", ",.")
}


def western(text: str) -> str:
    """Digits of any script as 0 to 9, and spaces, minus signs and percent signs of any kind as plain ones."""
    if text.isascii():
        return text.replace("\x00", "").strip()
    letters = unicodedata.normalize("NFKC", tidy(text)).translate(str.maketrans("−–’٪،", "--'%,"))
    return "".join(str(unicodedata.decimal(letter, letter)) for letter in letters)


def number_in(text: str, mark: Mark) -> float | None:
    """NaN for a gap, and None for what is not a number."""
    word = western(text).lower().translate(_ARABIC_MARKS[mark])
    if word in GAPS or word in TRUTHS:
        return TRUTHS.get(word, math.nan)
    word = re.sub(r"""^'|^="(.*)"$|^\((.*)\)$|^(.*\d)-$""", _bare, word)
    percent = word.endswith("%") or word.startswith("%")
    word = word.strip("% ")
    if not _GROUPED[mark].fullmatch(word):
        return None
    digits, _, exponent = re.sub(rf"[^\d\{mark}e+-]", "", word).replace(",", ".").partition("e")
    try:
        return float(f"{digits}e{int(exponent or 0) - 2 * percent}")
    except ValueError:
        return None


def _bare(found: re.Match[str]) -> str:
    """Without a spreadsheet's guard against conversion; (5) and 5- are an accountant's −5."""
    return found[1] or (f"-{found[2] or found[3]}" if found[2] or found[3] else "")


def numbers_in(
    column: pl.Series, mark: Mark, read_one: Callable[[str, Mark], float | None] = number_in
) -> tuple[Floats, Objects | None]:
    """The numbers, with infinity for what is none, and then also what stood there.

    Plain cells are converted at once, and only the others one by one.
    """
    if column.dtype != pl.String:
        exact = column.cast(pl.String) if column.dtype in (pl.Float32, pl.Decimal) else column
        return exact.cast(pl.Float64).to_numpy(writable=True), None
    simple = column if mark == "." else column.str.replace_many([".", ","], ["x", "."])
    converted = simple.cast(pl.Float64, strict=False)
    numbers = converted.to_numpy(writable=True)
    if converted.null_count() > column.null_count():
        rows = (converted.is_null() & column.is_not_null()).arg_true()
        texts = column[rows].to_list()
        read = {text: read_one(text, mark) for text in set(texts)}
        numbers[rows.to_numpy()] = [math.inf if read[text] is None else read[text] for text in texts]
    if not len(unread := np.flatnonzero(np.isinf(numbers))):
        return numbers, None
    written = np.full(len(numbers), None)
    written[unread] = objects(column[unread].to_list())
    return numbers, written
