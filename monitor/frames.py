"""A config's charts over a data frame. This is the one public module of `monitor`."""

import bisect
import contextlib
import json
import tempfile
import warnings
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import msgspec
import numpy as np
import polars as pl

from charts.core.compiled import Ints
from charts.core.frames import Origin, index_of
from monitor.config import Input, load_config
from monitor.engine import Alarm, Engine, Entries, Outcome
from monitor.engine.outcome import POINT_FIELDS
from monitor.errors import InputError
from monitor.formats.files.parquet import Parquet
from monitor.formats.files.table import TableFile
from monitor.limits_file import load_entries
from monitor.measurements import Wanted
from monitor.offline.console import Console
from monitor.offline.default_charts import default_entries
from monitor.offline.file_run import Replay, Row, placed_points
from monitor.offline.reading import Reading
from monitor.text import counted

__all__ = ["Replayed", "replay"]

NAME = "frame"

NUMBERS = ("value", "statistic", "center", "lcl", "ucl")
WHOLE = ("schema", "index")


@dataclass(frozen=True, eq=False)
class Replayed:
    """`points` and `alarms` are frames of the input's library, and keep its index."""

    points: Any
    alarms: Any
    notices: list[str]  # What `linewatch replay` writes to standard error.


def replay(frame: Any, config: str | Path | None = None, *, line: str | None = None) -> Replayed:
    """Run a config's charts over a frame of pandas or polars, as `linewatch replay` does over a file."""
    if not (rows := _as_polars(frame)).height:
        raise InputError("the frame has no rows.")
    settings = load_config(Path(config)) if config else None
    loaded = load_entries(settings) if settings else None
    wanted, notices = Wanted.by(settings.charts if settings else ()), list[str]()
    console = Console(notices.append, lambda _title: contextlib.nullcontext(lambda _done: None))
    with tempfile.TemporaryDirectory(prefix="linewatch-") as scratch:
        rows.write_parquet(path := Path(scratch, NAME))
        expected = (*wanted.numbers, *wanted.labels)
        spelling = Input(**settings.keys_for_files()) if settings else Input()
        table = TableFile(Parquet(path), spelling, line or NAME, expected, notices.append, picks=bool(line))
        entries = loaded or Entries(default_entries(table, notices.append))
        engine = Engine(entries, settings.max_lines, settings.max_charts) if settings else Engine(entries)
        reading, found = Reading(table, NAME, line, console), _Collected(engine, len(frame))
        run: Replay = Replay(
            engine,
            reading,
            lambda _: None,
            points=False,
            on_outcome=lambda outcome: found.add(outcome, run.origins),
        )
        run.run(Wanted.by(entries.config))
    if reading.faults:
        warnings.warn(f"{counted(reading.faults, 'bad value')} left out. See the notices.", stacklevel=2)
    points = _frame_like(frame, found.points, POINT_FIELDS)
    return Replayed(points, _frame_like(frame, found.alarms, Alarm.__struct_fields__), notices)


class _Collected:
    """Points and alarms, each with the row of the frame that made it."""

    def __init__(self, engine: Engine, height: int) -> None:
        self._charts, self._height = engine.charts, height
        self._last_items: dict[int, int] = {}
        self.points: list[tuple[int, Row]] = []
        self.alarms: list[tuple[int, Row]] = []

    def add(self, outcome: Outcome, origins: Ints) -> None:
        """A named subgroup is closed by the next one's first row, but belongs to its own last."""
        rows, items = (origins - 1).tolist(), defaultdict(list)
        for batch in outcome.items:
            for chart, place in zip(batch.charts.tolist(), batch.rows.tolist(), strict=True):
                items[chart].append(place)
        made = {}
        for place, chart, point in placed_points(self._charts, outcome):
            config, earlier = self._charts.entry(chart).config, bisect.bisect_left(items[chart], place)
            if isinstance(config.sampling.subgroup, str) and not config.row:
                row = rows[items[chart][earlier - 1]] if earlier else self._last_items[chart]
            else:
                row = rows[place]
            made[place, self._charts.entry(chart).rank, point["line"], point["index"]] = row
            self.points.append((row, point))
        self._last_items |= {chart: rows[places[-1]] for chart, places in items.items() if places}
        for place, rank, alarm in sorted(outcome.events, key=lambda event: event[:2]):
            row = made.get((place, rank, alarm.line, alarm.index), rows[place] if rows else self._height - 1)
            self.alarms.append((row, msgspec.to_builtins(alarm)))


def _as_polars(frame: Any) -> pl.DataFrame:
    """Column by column, since polars' own conversion needs pyarrow. A named or dated index is data too."""
    if isinstance(frame, pl.DataFrame):
        return frame.select(pl.exclude(pl.Object))  # Python's own objects cannot be charted, or written.
    if index_of(frame) is None or frame.ndim != 2:
        raise InputError(f"replay takes a DataFrame of pandas or polars, and not {type(frame).__name__}.")
    if len(set(map(str, frame.columns))) < len(frame.columns):
        raise InputError("several of the frame's columns have one name. Rename them.")
    columns = {str(name): series for name, series in frame.items()}
    for level, name in enumerate(frame.index.names):
        labels = frame.index.get_level_values(level)
        if name is not None or labels.dtype.kind == "M":
            columns.setdefault("time" if name is None else str(name), labels.to_series())
    return pl.DataFrame({name: _series(series) for name, series in columns.items()})


def _series(series: Any) -> pl.Series:
    if series.dtype.kind == "M":
        zone = series.dt.tz and "UTC"
        times = series.dt.tz_convert(None) if zone else series
        return pl.Series(times.to_numpy("datetime64[us]")).dt.replace_time_zone(zone)
    if isinstance(series.dtype, np.dtype) and series.dtype.kind in "biuf":
        return pl.Series(series.to_numpy(), nan_to_null=True)
    cells = series.astype(object).where(series.notna(), None).tolist()
    if series.dtype.kind in "iuf":
        return pl.Series(cells)
    return pl.Series([None if cell is None else str(cell) for cell in cells], dtype=pl.String)


def _frame_like(frame: Any, found: list[tuple[int, Row]], fields: Sequence[str]) -> Any:
    origin = Origin(np.array([row for row, _ in found], np.int64), index_of(frame))
    columns = {field: _column(field, [each[field] for _, each in found]) for field in fields}
    if origin.index is None:
        return origin.frame("polars", columns)
    result = origin.frame("pandas", {field: series.to_numpy() for field, series in columns.items()})
    result["time"] = result["time"].dt.tz_localize("UTC")
    return result


def _column(field: str, cells: list[Any]) -> pl.Series:
    """One type a column: the values of several fields are left out, and other mappings are JSON."""
    if field in NUMBERS:
        return pl.Series([None if isinstance(cell, dict) else cell for cell in cells], dtype=pl.Float64)
    if field in WHOLE:
        return pl.Series(cells, dtype=pl.Int64)
    texts = [json.dumps(cell, ensure_ascii=False) if isinstance(cell, dict) else cell for cell in cells]
    series = pl.Series(texts, dtype=pl.String)
    return series.str.to_datetime("%+", time_zone="UTC") if field == "time" else series
