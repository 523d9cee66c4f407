"""The alarms that go into one message, and when it may leave."""

from collections import Counter
from dataclasses import dataclass, field

from monitor.engine import Alarm

MOST_LISTED = 50
MOST_LINES = 1000
BURST = 5


@dataclass
class Batch:
    """However many are added, it keeps only the first, and counts the rest."""

    listed: list[Alarm] = field(default_factory=list)
    events: Counter[str] = field(default_factory=Counter)
    lines: Counter[str] = field(default_factory=Counter)
    has_more_lines: bool = False

    def __len__(self) -> int:
        return self.events.total()

    def add(self, alarm: Alarm) -> None:
        self.events[alarm.event] += 1
        if len(self.listed) < MOST_LISTED:
            self.listed.append(alarm)
        if alarm.line in self.lines or len(self.lines) < MOST_LINES:
            self.lines[alarm.line] += 1
        else:
            self.has_more_lines = True


class Pace:
    """A token bucket: `BURST` messages may follow each other, and after that one in each interval."""

    def __init__(self, interval: float) -> None:
        self._interval, self._full_at = interval, float("-inf")

    def allows(self, now: float) -> bool:
        return now >= self._full_at - (BURST - 1) * self._interval

    def spend(self, now: float, *, all_of_it: bool = False) -> None:
        self._full_at = (
            now + BURST * self._interval if all_of_it else max(self._full_at, now) + self._interval
        )
