"""What was guessed of a table, in one line, with the keys that change it."""

from typing import Any

from monitor.formats.files.layout.time_columns import NONE, TIME_NAMES
from monitor.text import listing, plain, quoted

USUAL = {"time": TIME_NAMES, "line": ("line",), "unit": ("unit",)}
PHRASES = {
    "header": "row {} is the header",
    "name": "{} names the tags",
    "value": "{} holds their values",
    "line": "{} is the line",
    "time": "{} is the time",
    "timezone": "the zone is {}",
    "elapsed": "times count from the start, and have no date",
    "unit": "{} is the unit",
    "quality": "{} marks bad readings, which are gaps",
    "order": "the newest row is first, so it is read from the end",
}


def notice_of_guesses(guesses: dict[str, Any]) -> str | None:
    """A column that bears the usual name for its role needs no word."""
    keys = [
        key for key in PHRASES if key in guesses and not (key in USUAL and plain(guesses[key]) in USUAL[key])
    ]
    if not keys:
        return None
    phrases = [
        '"unit" holds units of measure' if guesses[key] == NONE else PHRASES[key].format(_shown(guesses[key]))
        for key in keys
    ]
    return f"{'; '.join(phrases)}. To change that, set {listing(f'input.{key}' for key in keys)}."


def _shown(value: object) -> str:
    if isinstance(value, tuple):
        return listing(map(quoted, value))
    return quoted(value) if isinstance(value, str) else str(value)
