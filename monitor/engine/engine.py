"""The engine: the same charts for a stream and for a file."""

import math
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Literal

import numpy as np

from monitor.config import Entry
from monitor.engine.alarm import Alarm
from monitor.engine.bank import Bank
from monitor.engine.feed import feed, last_subgroups
from monitor.engine.lines import Lines
from monitor.engine.outcome import Outcome
from monitor.engine.routing import Routing
from monitor.engine.specification import with_specifications
from monitor.measurements import Measurements

Reset = Literal["restart", "relearn", "forget"]

MOST_FIELDS_SEEN = 200


class Engine:
    """What it says of a line depends on that line's measurements and their order, never on the batches.

    `now` is the worker's clock. It is kept for the metrics, and has no part in any alarm.
    """

    def __init__(self, entries: Sequence[Entry], max_lines: int = 200_000) -> None:
        self.lines = Lines(max_lines)
        self.routing = Routing(with_specifications(entries), self.lines)
        self.banks = {
            entry.fingerprint: Bank(entry, self.lines, self.routing, max_lines)
            for entry in self.routing.distinct
        }
        self.fields_seen: dict[str, None] = {}

    def judging(self, batch: Measurements, now: float, outcome: Outcome) -> Iterator[None]:
        """Fill in the outcome. It yields between slow steps, so that a caller can keep its heart beating."""
        lines = self.lines.admit(batch, now, outcome)
        if batch.labels_persist:
            batch = self.lines.with_latest_labels(batch, lines)
        for fingerprint, chosen in self.routing.share_out(batch, lines):
            bank, rows = self.banks[fingerprint], np.flatnonzero(chosen)
            if len(rows):
                share = batch if len(rows) == len(batch) else batch[rows]
                yield from bank.judging(
                    feed(bank.series, share, rows, lines[rows], now, outcome), now, outcome
                )
        if len(self.fields_seen) < MOST_FIELDS_SEEN and not all(self.has_points(each) for each in self.banks):
            self.fields_seen |= dict.fromkeys(islice(batch.seen(), MOST_FIELDS_SEEN))

    def judge(self, batch: Measurements, now: float = math.nan) -> Outcome:
        outcome = Outcome()
        for _ in self.judging(batch, now, outcome):
            pass
        return outcome

    def finish(self) -> Outcome:
        """A file has ended, and with it each line's last named subgroup."""
        outcome = Outcome()
        for bank in self.banks.values():
            for _ in bank.judging(last_subgroups(bank.series), math.nan, outcome):
                pass
        return outcome

    def reset(self, line: str, chart: str | None, how: Reset) -> tuple[int, list[Alarm]]:
        """Restart or retire a line's charts. Return how many there were, and the alarms that this clears."""
        if (place := self.lines.slot_of(line)) is None:
            return 0, []
        count, cleared = 0, []
        for bank in (bank for bank in self.banks.values() if chart in (None, bank.entry.name)):
            for slot in bank.series.of_line(place):
                count += not bank.entry.kind.judges_units
                cleared += bank.reset(
                    slot, "forgotten" if how == "forget" else "reset", relearn=how != "restart"
                )
            if how == "forget":
                bank.series.drop_line(place)
        if how == "forget":
            self.lines.next_generation(place)
            if chart is None:
                self.lines.retire(line)
        return max(count, how == "forget" and chart is None), cleared

    def open_alarms(self) -> list[Alarm]:
        columns = [bank.series.columns for bank in self.banks.values()]
        return [alarm for each in columns for alarm in each["open"][each["quiet"] >= 0]]

    def has_points(self, fingerprint: str) -> bool:
        index = self.banks[fingerprint].series.columns["index"]
        return bool(len(index) and (index[0] or index.any()))
