"""The history: what it costs the judging, how fast it is recorded, and how fast it answers."""

import contextlib
import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, text

from benchmarks.postgresql import Postgresql
from benchmarks.speed.programs import Linewatch, linewatch, wait_until
from benchmarks.speed.report import ratios, show
from benchmarks.speed.tags import NAMINGS, drain, wait_until_stored
from benchmarks.speed.traffic import TRAFFIC
from benchmarks.speed.work import FIVE_CHARTS, Work
from monitor.config.history import History
from monitor.history.database import Database
from monitor.history.episodes import find_episodes
from monitor.history.hold import hold_list
from monitor.history.period import Period
from monitor.history.points import extent, find_points, find_series, find_unit
from monitor.history.pruning import Pruner
from monitor.history.traces import read_trace

# With no database to write to, the recorder takes no processor from the judging.
NOWHERE = {"url": "sqlite:////nowhere/history.db"}
LINES, RECORDS = 48, 4_200_000  # With five charts, 21 million points: a day at one a second.
DAY = 86_400
FROM_THE_VIEW = text(
    "SELECT epoch, value, statistic, lcl, ucl FROM points "
    "WHERE chart_id = :chart AND epoch BETWEEN :start AND :end"
)
AS_IN_COMPOSE = {"shared_buffers": "512MB", "max_wal_size": "4GB"}


def recording(address: str) -> None:
    for row in ("flat", "2000"):
        charts = NAMINGS["each"](TRAFFIC[row])
        pairs = [
            (drain(address, row, charts, history=NOWHERE)[0], drain(address, row, charts)[0])
            for _ in range(2)
        ]
        show(
            f"{TRAFFIC[row].title}: with a history against without", ratios(*zip(*pairs, strict=True)), "0.7"
        )


def history(address: str) -> None:
    work = Work(address, LINES, RECORDS).fill()
    with linewatch(address, work.topic, FIVE_CHARTS, history=NOWHERE) as group:
        with group.worker() as worker:
            wait_until_stored(group, worker)
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder) / "history.db"
            _measure("SQLite", group, f"sqlite:///{file}", lambda _: file.stat().st_size)
        with Postgresql(**AS_IN_COMPOSE) as server:
            size = "SELECT pg_database_size(current_database())"
            _measure(
                "PostgreSQL",
                group,
                server.url(),
                lambda connection: connection.exec_driver_sql(size).scalar_one(),
            )


def _measure(name: str, group: Linewatch, url: str, size: Callable[[Connection], int]) -> None:
    group.settings["history"], points = {"url": url}, len(FIVE_CHARTS) * RECORDS
    with group.worker() as worker:
        wait_until(lambda: worker.total("history_rows_total"), 0.2)
        first, began = worker.total("history_rows_total"), time.perf_counter()
        wait_until(lambda: worker.total("history_rows_total") >= points, 1)
        rate = (points - first) / (time.perf_counter() - began)
    show(f"{name}: recorded, of {points:,}", f"{rate:,.0f} points a second", "100,000")

    with contextlib.closing(Database(History.model_validate({"url": url}))) as database:
        with database.reading() as connection:
            show(f"{name}: bytes for each point", f"{size(connection) / points:.0f}")
            _ask(name, connection)
        began = time.perf_counter()
        rate = Pruner(database, keep=1).prune_for(10) / (time.perf_counter() - began)
        show(f"{name}: old points dropped", f"{rate:,.0f} a second")


def _ask(name: str, connection: Connection) -> None:
    """Each run asks for another line or unit, so that none finds the last one's answer."""
    series = [each for each in find_series(connection).items() if each[1].chart == "strength"]
    whole = extent(connection, [series[0][0]])
    assert whole and whole.start
    alarms = find_episodes(connection, latest=5)

    def points_of(run: int, seconds: int) -> Any:
        assert whole.start
        return list(
            find_points(
                connection, series[run][1].line, "strength", Period(whole.start, whole.start + seconds - 1)
            )
        )

    questions: dict[str, Callable[[int], Any]] = {
        "8,640 points of one chart: a day at one in 10 s": lambda run: points_of(run, DAY // 10),
        "86,400 points of one chart: a day at one a second": lambda run: points_of(10 + run, DAY),
        "that day from the view, as Grafana reads it": lambda run: connection.execute(
            FROM_THE_VIEW, {"chart": series[30 + run][0], "start": whole.start, "end": whole.end}
        ).all(),
        "that day as the page draws it": lambda run: read_trace(connection, *series[20 + run], whole),
        "one unit's values": lambda run: find_unit(connection, f"A-{100_000 * run + 7:08d}"),
        "an alarm's units to hold": lambda run: hold_list(connection, alarms[run]).units,
    }
    for what, ask in questions.items():
        seconds = []
        for run in range(5):
            began = time.perf_counter()
            if not ask(run):
                raise AssertionError(f"{name} gave nothing for {what}")
            seconds.append(time.perf_counter() - began)
        show(f"{name}: {what}", f"{1000 * statistics.median(seconds):,.0f} ms", "200 ms")
