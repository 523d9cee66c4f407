"""What the commands that read the history have in common."""

import contextlib
import math
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

from sqlalchemy import Connection

from charts.errors import suggest
from monitor.config import Config
from monitor.errors import ConfigError
from monitor.formats.times import seconds_at, times_of
from monitor.history.database import Database
from monitor.history.period import Period
from monitor.history.points import find_lines, find_series
from monitor.text import quoted


@contextlib.contextmanager
def open_history(config: Config, line: str | None = None, chart: str | None = None) -> Iterator[Connection]:
    """A line or a chart that it has never had is an error, and not an empty list."""
    if not config.history:
        raise ConfigError(
            'the config has no history. Add history: {url: "sqlite:///plant.db"}, and restart the workers.'
        )
    with contextlib.closing(Database(config.history)) as database, database.reading() as connection:
        if line is not None and not find_series(connection, line):
            raise ConfigError(
                f"the history has no line {quoted(line)}. {suggest(line, find_lines(connection))}"
            )
        if chart is not None and not find_series(connection, line, chart):
            names = dict.fromkeys(each.chart for each in find_series(connection, line).values())
            raise ConfigError(f"the history has no chart {quoted(chart)}. {suggest(chart, list(names))}")
        yield connection


def zone_of(config: Config) -> ZoneInfo:
    return ZoneInfo(config.timezone)


def period_of(config: Config, start: str | None, end: str | None) -> Period:
    return period_in(zone_of(config), start, end)


def period_in(zone: ZoneInfo, start: str | None, end: str | None) -> Period:
    """From `start` until just before `end`. The same date for both is that day."""
    first, after = time_in(start, "--from", zone), time_in(end, "--to", zone)
    if start and start == end:
        with contextlib.suppress(ValueError):
            after = seconds_at(date.fromisoformat(start) + timedelta(days=1), zone)
    if first is not None and after is not None and after <= first:
        raise ConfigError("--to must be later than --from.")
    return Period(first, None if after is None else math.nextafter(after, -math.inf))


def time_in(text: str | None, option: str, zone: ZoneInfo) -> float | None:
    if text is None:
        return None
    with contextlib.suppress(ValueError):
        return seconds_at(datetime.fromisoformat(text.strip().upper()), zone)
    # A short number is more likely a year or a day than a moment of 1970.
    if len(text) > 8 and math.isfinite(seconds := float(times_of([text], zone)[0])):
        return seconds
    raise ConfigError(f"{option}: {quoted(text)} is not a time. Write 2026-12-15, or '2026-12-15 09:00'.")
