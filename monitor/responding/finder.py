"""Finding the alarm that an id names."""

import asyncio
import re
from collections.abc import Callable, Iterable
from functools import partial

from monitor.config import Config
from monitor.engine import Alarm
from monitor.errors import InputError
from monitor.history.episodes import SHORTEST_PREFIX, Episode, episodes_beginning
from monitor.history.reader import HistoryReader
from monitor.stream.commands import search_alarms
from monitor.stream.kafka.connection import plain_errors
from monitor.text import quoted

REMEMBERED = 1000
PATIENCE = 20.0


class NoSuchAlarmError(InputError):
    pass


class AlarmFinder:
    """An alarm can be answered before the history has it, and while there is none."""

    def __init__(
        self, config: Config, reader: HistoryReader, open_alarms: Callable[[], Iterable[Alarm]] = tuple
    ) -> None:
        self._config, self._reader, self._open_alarms = config, reader, open_alarms
        self._searching = asyncio.Lock()
        self._searched: dict[str, list[Alarm]] = {}

    async def find(self, written: str) -> Alarm:
        """By its id, or by as much of that as tells it from the others."""
        start, found = written.strip().lower(), list[Alarm]()
        if re.fullmatch(rf"[0-9a-f]{{{SHORTEST_PREFIX},64}}", start):
            stored: list[Episode] = await self._reader.ask_or(partial(episodes_beginning, start=start), [])
            found = (
                [episode.alarm for episode in stored]
                or [alarm for alarm in self._open_alarms() if alarm.episode.startswith(start)]
                or await self._search(start)
            )
        if len(found) != 1:
            fault = "several alarms begin with" if found else "there is no alarm"
            raise NoSuchAlarmError(f"{fault} {quoted(written)}. `linewatch episodes` lists their ids.")
        return found[0]

    async def _search(self, start: str) -> list[Alarm]:
        """One search at a time, since each reads much of the topic."""
        if len(self._searched) >= REMEMBERED:
            self._searched.clear()
        if not (found := self._searched.get(start)):
            with plain_errors():
                async with asyncio.timeout(PATIENCE), self._searching:
                    found = self._searched[start] = await search_alarms(self._config, start)
        return found
