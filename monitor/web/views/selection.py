"""What the page asks to see of a line."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from aiohttp import web

MOST_CHARTS = 24
MOST_ALARMS = 100


@dataclass(frozen=True)
class Selection:
    """Times are in seconds. Without any of the last five, each chart shows its latest points."""

    line: str
    search: str
    chart: str | None
    keys: tuple[str, ...]  # Of the charts that the page has from the line's worker.
    start: float | None
    end: float | None
    last: float | None  # So long, up to the line's latest measurement.
    episode: str | None
    unit: str | None

    @classmethod
    def of(cls, query: Mapping[str, str]) -> "Selection":
        return cls(
            line=query.get("name", ""),
            search=query.get("q", ""),
            chart=query.get("chart") or None,
            keys=tuple(filter(str.isalnum, query.get("keys", "").split(",")))[:MOST_CHARTS],
            start=seconds_in(query, "from"),
            end=seconds_in(query, "to"),
            last=seconds_in(query, "last"),
            episode=query.get("episode", "").strip().lower() or None,
            unit=query.get("unit") or None,
        )


def seconds_in(query: Mapping[str, str], name: str) -> float | None:
    if not query.get(name):
        return None
    try:
        seconds = float(query[name])
    except ValueError:
        seconds = math.nan
    if not math.isfinite(seconds):
        raise web.HTTPBadRequest(text=f"{name} must be a number of seconds\n")
    return seconds


def whole_number_in(query: Mapping[str, str], name: str, default: int) -> int:
    text = query.get(name, str(default))
    if not (text.isdecimal() and len(text) < 10):
        raise web.HTTPBadRequest(text=f"{name} must be a whole number\n")
    return int(text)
