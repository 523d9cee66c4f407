"""What the commands that read a file share."""

import contextlib
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from monitor.cli.terminal import counted, progress_bar, tell
from monitor.config import Config, Input
from monitor.config.file import checked
from monitor.errors import ConfigError, InputError
from monitor.formats import Decoded, Fault
from monitor.formats.files import MeasurementFile, open_measurements
from monitor.measurements import Wanted
from monitor.text import listing, quoted

Item = TypeVar("Item")

FAULTS_SHOWN = 20


def key_values(pairs: list[str] | None) -> dict[str, str]:
    for pair in pairs or ():
        if "=" not in pair:
            raise ConfigError(f"{quoted(pair)} should be KEY=VALUE.")
    return {key.strip(): value for key, _, value in (pair.partition("=") for pair in pairs or ())}


def spelling_of(config: Config | None, overrides: list[str] | None) -> Input:
    """How the file is written: as the config's first topic is, with the command line's changes."""
    source = config.sources[0] if config else Input()
    given: dict[str, Any] = {key: getattr(source, key) for key in source.model_fields_set - {"topic"}}
    try:
        return checked(Input, given | key_values(overrides))
    except ConfigError as error:
        raise ConfigError(f"--input: {error}") from None


class Reading:
    """A file's measurements, with a progress bar, and its bad rows told as they are met."""

    def __init__(self, file: MeasurementFile, name: str, only_line: str | None) -> None:
        self.file, self.name, self._only_line = file, name, only_line
        self.faults = self.measurements = 0
        self.finished = False

    def batches(self, wanted: Wanted) -> Iterator[Decoded]:
        lines: dict[str, None] = {}
        with progress_bar(self.name) as advance:
            for decoded, done in _ahead((each, self.file.progress()) for each in self.file.batches(wanted)):
                self.report(decoded.faults)
                if self._only_line is not None:
                    lines |= dict.fromkeys(
                        decoded.measurements.lines.array()[:1000] if len(lines) < 30 else ()
                    )
                    mine = decoded.measurements.lines.map({self._only_line}.__contains__, np.bool_)
                    decoded = replace(
                        decoded, measurements=decoded.measurements[mine], origins=decoded.origins[mine]
                    )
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
        tell(f"{self.name}: {text}")

    def sum_up(self, outcome: str) -> None:
        hidden = f" (the first {FAULTS_SHOWN} are shown)" * (self.faults > FAULTS_SHOWN)
        faults = f", {counted(self.faults, 'bad value')} left out{hidden}" * bool(self.faults)
        self.tell(f"{counted(self.measurements, 'measurement')} {outcome}{faults}")


@contextlib.contextmanager
def reading(path: Path, spelling: Input, line: str | None, wanted: Wanted) -> Iterator[Reading]:
    with open_measurements(
        path, spelling, line=line, expected=(*wanted.numbers, *wanted.labels), notify=tell
    ) as file:
        yield Reading(file, "standard input" if str(path) == "-" else str(path), line)


def _ahead(items: Iterator[Item]) -> Iterator[Item]:
    """Reads the next item on another thread while this one is judged. Both let go of the GIL."""
    with ThreadPoolExecutor(1) as reader:
        coming = reader.submit(next, items, None)
        while (item := coming.result()) is not None:
            coming = reader.submit(next, items, None)
            yield item
