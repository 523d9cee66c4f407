"""A stretch of time that a user asks for."""

from dataclasses import dataclass
from typing import Any

from sqlalchemy import ColumnElement, and_, true


@dataclass(frozen=True)
class Period:
    """In seconds since 1970, with both ends. None leaves an end open."""

    start: float | None = None
    end: float | None = None

    def __contains__(self, time: float) -> bool:
        return (self.start is None or self.start <= time) and (self.end is None or time <= self.end)

    def holds(self, time: ColumnElement[Any]) -> ColumnElement[bool]:
        return and_(
            true() if self.start is None else time >= self.start,
            true() if self.end is None else time <= self.end,
        )


ALWAYS = Period()
