"""An engine's state as rows of plain data, and back.

    lines/N                        the lines' names and clocks
    charts/FINGERPRINT/series/N    what changes with each point
    charts/FINGERPRINT/learned/N   learned limits
    charts/FINGERPRINT/baselines/N baselines in the making

Each row is a bucket of slots: a MessagePack map from a column's name to its array.
"""

from collections.abc import Iterator

import msgspec
import numpy as np

from monitor.engine.alarm import Alarm
from monitor.engine.columns import Columns, read_columns
from monitor.engine.engine import Engine
from monitor.engine.lines import UNKNOWN
from monitor.text import iso_time


def changed_rows(engine: Engine) -> dict[str, bytes]:
    """The rows that changed since the last call."""
    return {key: row for prefix, columns in _parts(engine) for key, row in columns.changes(prefix)}


def row_keys(engine: Engine) -> set[str]:
    """Every row that the state consists of."""
    return {key for prefix, columns in _parts(engine) for key in columns.keys(prefix)}


def restoring(engine: Engine, rows: dict[str, bytes], cleared: list[Alarm]) -> Iterator[None]:
    """Load a fresh engine. Charts that its config no longer has are dropped, and their alarms `cleared`."""
    engine.lines.load(read_columns(rows, "lines"))
    outdated: set[int] = set()
    for fingerprint in sorted({key.split("/")[1] for key in rows if key.startswith("charts/")}):
        stored = read_columns(rows, f"charts/{fingerprint}/series")
        episodes = stored["open"]
        for slot, channel in np.argwhere(stored["quiet"] >= 0).tolist():
            episodes[slot, channel] = msgspec.convert(episodes[slot, channel], Alarm)

        kept = engine.routing.watched(fingerprint, stored["line"])
        kept &= ~engine.routing.overruled(fingerprint, stored["line"], stored["by"])
        for slot in np.flatnonzero(~kept & (stored["line"] != UNKNOWN)).tolist():
            end = {"index": int(stored["index"][slot]), "time": iso_time(float(stored["latest"][slot, -1]))}
            cleared += [alarm.cleared("reconfigured", **end) for alarm in episodes[slot] if alarm]
            outdated.add(int(stored["line"][slot]))

        if bank := engine.banks.get(fingerprint):
            chosen = slice(None) if kept.all() else np.flatnonzero(kept)
            bank.series.columns.load(stored, chosen)
            bank.limits.learned.load(read_columns(rows, f"charts/{fingerprint}/learned"), chosen)
            bank.limits.baselines.load(read_columns(rows, f"charts/{fingerprint}/baselines"), chosen)
            bank.series.index_loaded()
            yield from bank.limits.deriving()
    for line in outdated:
        engine.lines.next_generation(line)


def _parts(engine: Engine) -> Iterator[tuple[str, Columns]]:
    yield "lines", engine.lines.columns
    for fingerprint, bank in engine.banks.items():
        yield f"charts/{fingerprint}/series", bank.series.columns
        yield f"charts/{fingerprint}/learned", bank.limits.learned
        yield f"charts/{fingerprint}/baselines", bank.limits.baselines
