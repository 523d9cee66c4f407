"""Reading a file of measurements, with its progress and its bad rows."""

import contextlib
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TypeVar

import numpy as np

from monitor.config import Input
from monitor.errors import InputError
from monitor.formats import Decoded, Fault
from monitor.formats.files import MeasurementFile, open_measurements
from monitor.measurements import Wanted
from monitor.offline.console import Console
from monitor.text import counted, listing, quoted

Item = TypeVar("Item")

FAULTS_SHOWN = 20


class Reading:
    """A file's measurements, with a progress bar, and its bad rows told as they are met."""

    def __init__(self, file: MeasurementFile, name: str, only_line: str | None, console: Console) -> None:
        self.console = console
        self.file = file
        self.name = name
        self._only_line = only_line
        self.faults = self.measurements = 0
        self.finished = False

    def batches(self, wanted: Wanted) -> Iterator[Decoded]:
        lines: dict[str, None] = {}
        with self.console.progress(self.name) as advance:
            for decoded, done in _ahead((each, self.file.progress()) for each in self.file.batches(wanted)):
                self.report(decoded.faults)
                for notice in decoded.notices[:FAULTS_SHOWN]:
                    self.tell(notice)
                if self._only_line is not None:
                    named = decoded.measurements.lines
                    if len(lines) < 30:  # Enough for the message below.
                        lines |= dict.fromkeys(named[:1000].array())
                    decoded = decoded.only(named.map({self._only_line}.__contains__, np.bool_))
                self.measurements += len(decoded.measurements)
                self.finished = done >= 1
                advance(done)
                yield decoded
        if not self.measurements:
            other = f"it has no line {quoted(self._only_line)}. Its lines: {listing(lines)}."
            raise InputError(other if lines else "no row of it could be read.")

    def report(self, faults: Iterable[Fault]) -> None:
        for fault in dict.fromkeys(faults):
            self.faults += 1
            if self.faults <= FAULTS_SHOWN:
                self.tell(f"{self.file.place(fault.origin)}: {fault.reason}")

    def tell(self, text: str) -> None:
        self.console.tell(f"{self.name}: {text}")

    def sum_up(self, outcome: str) -> None:
        hidden = f" (the first {FAULTS_SHOWN} are shown)" * (self.faults > FAULTS_SHOWN)
        faults = f", {counted(self.faults, 'bad value')} left out{hidden}" * bool(self.faults)
        self.tell(f"{counted(self.measurements, 'measurement')} {outcome}{faults}")


@contextlib.contextmanager
def reading(
    path: Path, spelling: Input, line: str | None, wanted: Wanted, console: Console
) -> Iterator[Reading]:
    with open_measurements(
        path, spelling, line=line, expected=(*wanted.numbers, *wanted.labels), notify=console.tell
    ) as file:
        yield Reading(file, "standard input" if str(path) == "-" else str(path), line, console)


def _ahead(items: Iterator[Item]) -> Iterator[Item]:
    """Reads the next item on another thread while this one is judged. Both let go of the GIL."""
    with ThreadPoolExecutor(1) as reader:
        coming = reader.submit(next, items, None)
        while (item := coming.result()) is not None:
            coming = reader.submit(next, items, None)
            yield item
