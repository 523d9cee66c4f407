"""Alarms that were raised under a shelving. One that is still open when that ends is told then."""

from collections.abc import Iterable

import msgspec

from monitor.engine import Alarm
from monitor.shelves import Shelves

MOST_BYTES = 200_000  # They are stored with an address's progress, in one record.


class Deferred:
    def __init__(self, alarms: Iterable[Alarm] = ()) -> None:
        self.alarms: dict[str, Alarm] = {}  # By episode.
        self._bytes = 0
        for alarm in alarms:
            self.add(alarm)

    def add(self, alarm: Alarm) -> None:
        if alarm.episode not in self.alarms and self._bytes + (size := _size(alarm)) <= MOST_BYTES:
            self.alarms[alarm.episode] = alarm
            self._bytes += size

    def drop(self, episode: str) -> bool:
        """Whether it was there."""
        if alarm := self.alarms.pop(episode, None):
            self._bytes -= _size(alarm)
        return alarm is not None

    def take_due(self, shelves: Shelves, now: float) -> list[Alarm]:
        due = [each for each in self.alarms.values() if not shelves.is_shelved(each.line, each.chart, now)]
        for alarm in due:
            self.drop(alarm.episode)
        return [
            msgspec.structs.replace(each, summary=f"{each.summary} (still open after its shelving)")
            for each in due
        ]


def _size(alarm: Alarm) -> int:
    return len(msgspec.json.encode(alarm))
