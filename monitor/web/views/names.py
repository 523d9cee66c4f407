"""Ordering and searching names as a person expects."""

import re
from collections.abc import Iterable, Mapping
from functools import lru_cache


@lru_cache(maxsize=20_000)
def natural(name: str) -> str:
    """A key by which press-2 comes before press-10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name.casefold())


def searched(chart: str, fields: Iterable[str], part: Mapping[str, str | None]) -> str:
    """The text in which a search for a chart looks."""
    return " ".join([chart, *fields, *filter(None, part.values())]).casefold()
