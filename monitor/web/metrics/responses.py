"""The metrics of shelved charts and of unanswered alarms."""

import asyncio
import time
from collections.abc import Iterable, Iterator

from monitor.errors import HistoryError
from monitor.history.answers import Unanswered, unanswered_unless_shelved
from monitor.history.reader import HistoryReader
from monitor.shelves import Shelves
from monitor.stream.worker import Worker
from monitor.web.metrics import catalogue as m
from monitor.web.metrics.lines import Sample

COUNT_EVERY = 2.0
PAUSE_OVER_WORK = 20  # With very many alarms a count is slow, and is then taken less often.
PATIENCE = 60.0


class UnansweredCount:
    """It is taken between scrapes, so that none waits for the database."""

    def __init__(self, worker: Worker, reader: HistoryReader) -> None:
        self._worker, self._reader = worker, reader
        self._latest: Unanswered | None = None

    async def keep_counting(self) -> None:
        responses = self._worker.responses
        await responses.caught_up(PATIENCE)
        while self._reader.database:
            began = time.monotonic()
            try:
                self._latest = await self._reader.ask(
                    lambda connection: unanswered_unless_shelved(connection, responses.shelves, time.time()),
                    PATIENCE,
                )
                pause = min(PAUSE_OVER_WORK * (time.monotonic() - began), PATIENCE)
            except HistoryError:
                self._latest, pause = None, 0  # The recorder tells of it.
            await asyncio.sleep(max(pause, COUNT_EVERY))

    def samples(self) -> Iterator[Sample]:
        config = self._worker.config
        if self._latest:
            yield m.UNANSWERED, (), self._latest.count
            # A plant that only keeps a history answers no alarm, and must not be alerted to that for ever.
            if self._latest.oldest is not None and (config.causes or config.users_file):
                yield m.OLDEST_UNANSWERED, (), self._latest.oldest


def shelved_samples(shelves: Shelves, exported: Iterable[tuple[str, ...]], now: float) -> list[Sample]:
    """Each shelving, and on a line that is shelved whole, each chart that has a series to alert on."""
    named = {(each.line, each.chart or "") for each in shelves.holding(now)}
    if whole := {line for line, chart in named if not chart}:
        named |= {(labels[0], labels[1]) for labels in exported if labels[0] in whole}
    return [(m.SHELVED, labels, 1) for labels in sorted(named)]
