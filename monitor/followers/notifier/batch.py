"""The alarms that go into one message, and when it may leave."""

from collections import Counter
from dataclasses import dataclass, field

from monitor.engine import Alarm

MOST_LISTED = 50
MOST_LINES = 1000
BURST = 5


@dataclass
class Batch:
    """However many are added, it keeps only the most urgent, and counts the rest."""

    events: Counter[str] = field(default_factory=Counter)
    lines: Counter[str] = field(default_factory=Counter)
    has_more_lines: bool = False
    _kept: list[Alarm] = field(default_factory=list)  # In the order in which they came.

    def __len__(self) -> int:
        return self.events.total()

    def add(self, alarm: Alarm) -> None:
        self.events[alarm.event] += 1
        self._kept.append(alarm)
        if len(self._kept) >= 4 * MOST_LISTED:
            self._kept = [self._kept[place] for place in sorted(self._most_urgent())]
        if alarm.line in self.lines or len(self.lines) < MOST_LINES:
            self.lines[alarm.line] += 1
        else:
            self.has_more_lines = True

    def listed(self) -> list[Alarm]:
        return [self._kept[place] for place in self._most_urgent()]

    def _most_urgent(self) -> list[int]:
        """Each chart's latest alarm goes before any earlier one, so that one noisy chart hides no other."""
        subjects = [
            (each.line, each.chart, *each.by.values(), each.rule == "spec", each.event) for each in self._kept
        ]
        latest = {subject: place for place, subject in enumerate(subjects)}
        ended = {each.episode for each in self._kept if each.event == "cleared"}

        def rank(place: int) -> tuple[bool, ...]:
            alarm, is_earlier = self._kept[place], latest[subjects[place]] != place
            return alarm.event == "cleared", is_earlier, alarm.episode in ended, alarm.rule != "spec"

        return sorted(range(len(self._kept)), key=rank)[:MOST_LISTED]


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
