"""All that a shard knows, in memory and as rows."""

import math
import time
from collections import deque
from collections.abc import Iterable, Iterator

from monitor.config import Config
from monitor.engine import Alarm, Engine, Entries, Outcome
from monitor.engine.recent_points import RecentPoints
from monitor.engine.restoring.plan import Plan
from monitor.engine.restoring.stored_engine import StoredEngine
from monitor.engine.state.columns import read_columns
from monitor.stream.state.changelog import Changelog
from monitor.stream.state.checkpoint import Checkpoint, Command
from monitor.stream.state.directory import Directory

RECENT_POINTS = 1_500_000  # For all shards together: some 200 MB at the most.
RECENT_ALARMS = 2000


class ShardState:
    def __init__(self, config: Config, entries: Entries, shard: int, shards: int) -> None:
        self.shard = shard
        self.checkpoint, self.restored = Checkpoint(), False
        self.engine = Engine(entries, config.max_lines, config.max_charts)
        self.directory = Directory(config.max_lines)
        self.changelog = Changelog(shard)
        self.plan = Plan()  # What the restore changed, until that has been published.
        self._stored = StoredEngine(self.engine)
        # These two are for the live page, and are not stored.
        self.recent_points = RecentPoints(self.engine.charts, RECENT_POINTS // shards)
        self.recent: deque[Alarm] = deque(maxlen=RECENT_ALARMS)

    def restoring(
        self, records: Iterable[tuple[bytes, bytes]], topic: str, expected: bool = False
    ) -> Iterator[None]:
        checkpoint, rows = self.changelog.read(records, topic, expected)
        self.checkpoint, self.restored = checkpoint or self.checkpoint, checkpoint is not None
        self.directory.load(read_columns(rows, "directory"))
        yield from self._stored.restoring(rows, time.time(), self.plan)
        self.recent.extend(sorted(self.engine.open_alarms(), key=lambda alarm: alarm.time or ""))

    def changes(self) -> dict[bytes, bytes | None]:
        """The records that bring the changelog up to this moment."""
        changed, kept = self._stored.changes()
        changed |= dict(self.directory.columns.changes("directory"))
        return self.changelog.changes(
            self.checkpoint, changed, kept | set(self.directory.columns.keys("directory"))
        )

    def reset(self, command: Command) -> tuple[int, Outcome]:
        if command.how == "forget" and command.chart is None:
            self.directory.forget(command.line)
        return self.engine.reset(command.line, command.chart, command.how, command.given_at or math.nan)

    def remember(self, outcome: Outcome) -> None:
        self.recent_points.add(outcome)
