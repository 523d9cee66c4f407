"""Checking what a person asks for, and appending it to the responses topic."""

import asyncio
import re
import time
import uuid
from dataclasses import dataclass, field
from typing import Any

from charts.errors import suggest
from monitor.config import Config
from monitor.config.users import folded
from monitor.engine import Alarm, Entries
from monitor.engine.engine import Reset
from monitor.errors import InputError
from monitor.history.answers import has_chart
from monitor.history.reader import HistoryReader
from monitor.response import LONGEST_CAUSE, LONGEST_TEXT, Kind, Response, Via
from monitor.stream.commands import request_reset
from monitor.stream.responses import publishing
from monitor.text import LONGEST_NAME, iso_time, quoted

DAY = 86400
LONGEST_SHELVING = 365 * DAY
KINDS: dict[Reset, Kind] = {"restart": "reset", "relearn": "relearn", "forget": "forget"}
UNCONFIRMED = "No worker has confirmed it yet. It is stored, and applies as soon as one has read that far."

_NOT_TEXT = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]")
_NOT_UNICODE = re.compile("[\ud800-\udfff]")


@dataclass(frozen=True)
class Receipt:
    """Kafka has the response."""

    response: Response
    warnings: list[str] = field(default_factory=list)
    charts: int | None = None  # How many a reset has changed, if the workers said so in time.


@dataclass(frozen=True)
class Responder:
    """One person's responses."""

    config: Config
    entries: Entries
    reader: HistoryReader
    user: str
    via: Via

    async def acknowledge(self, alarm: Alarm, cause: str, action: str | None) -> Receipt:
        found = {"cause": self._cause(cause), "action": _text("the action", action)}
        response = self._new("acknowledge", alarm.line, alarm.chart, episode=alarm.episode, **found)
        return await self._publish(response)

    async def note(self, line: str, chart: str | None, text: str, at: float | None) -> Receipt:
        _check_names(line, chart)
        self._check_place(line, chart)
        if not (said := _text("the note", text)):
            raise InputError("the note is empty. Say what happened.")
        if at is not None and not 0 < at < time.time() + DAY:
            raise InputError("a note is of something that has happened. Check its date.")
        response = self._new("note", line, chart, text=said, at=at and iso_time(at))
        return await self._publish(response, await self._doubts(line, chart))

    async def shelve(self, line: str, chart: str | None, seconds: float, reason: str | None) -> Receipt:
        _check_names(line, chart)
        if seconds:  # A shelving can be lifted even after its chart has left the config.
            self._check_place(line, chart)
        if not 0 <= seconds <= LONGEST_SHELVING:
            raise InputError(f"a chart can be shelved for up to {LONGEST_SHELVING // DAY} days.")
        now = _now()
        stated = {"time": iso_time(now), "until": iso_time(now + seconds)}
        response = self._new("shelve", line, chart, text=_text("the reason", reason), **stated)
        return await self._publish(response, await self._doubts(line, chart))

    async def reset(
        self, line: str, chart: str | None, how: Reset, reason: str | None, patience: float
    ) -> Receipt:
        """One that the workers find no chart for leaves no record. One that they have yet to answer does."""
        _check_names(line, chart)
        response, warnings = self._new(KINDS[how], line, chart, text=_text("the reason", reason)), list[str]()
        sent, count = asyncio.Event(), None
        async with publishing(self.config) as publish:
            try:
                count = await request_reset(
                    self.config, line, chart, how, patience, warnings.append, sent.set
                )
            finally:  # Also if the wait is interrupted.
                if sent.is_set() and count != 0:
                    await publish(response)
        return Receipt(response, warnings, count)

    def _new(self, kind: Kind, line: str, chart: str | None, **rest: Any) -> Response:
        given: dict[str, Any] = {"time": iso_time(_now()), "user": self.user, "via": self.via} | rest
        return Response(id=uuid.uuid4().hex, kind=kind, line=line, chart=chart, **given)

    async def _publish(self, response: Response, warnings: list[str] | None = None) -> Receipt:
        async with publishing(self.config) as publish:
            await publish(response)
        return Receipt(response, warnings or [])

    def _cause(self, written: str) -> str:
        causes = self.config.causes
        if not (cause := _text("the cause", " ".join(written.split()), LONGEST_CAUSE)):
            raise InputError("the cause is missing.")
        listed = {folded(" ".join(each.split())): each for each in causes}
        if causes and folded(cause) not in listed:
            raise InputError(f"{quoted(cause)} is not one of the causes. {suggest(cause, causes)}")
        return listed.get(folded(cause), cause)

    def _check_place(self, line: str, chart: str | None) -> None:
        if chart is not None and not self.entries.of_name(chart):
            names = [entry.title for entry in self.config.charts]
            raise InputError(f"there is no chart {quoted(chart)}. {suggest(chart, names)}")
        charts = [each.config for each in self.entries.of_name(chart)] if chart else self.config.charts
        if not any(entry.watches(line) for entry in charts):
            missing = f"chart {quoted(chart)}" if chart else "charts"
            raise InputError(f"line {quoted(line)} has no {missing}. Check its name on the live page.")

    async def _doubts(self, line: str, chart: str | None) -> list[str]:
        """It is no error, since a new line may well be shelved before its first measurement."""
        if await self.reader.ask_or(lambda connection: has_chart(connection, line, chart), True):
            return []
        place = f"chart {quoted(chart)} on " * bool(chart) + f"line {quoted(line)}"
        return [f"No point of {place} has been recorded so far. Check the name."]


def _check_names(line: str, chart: str | None) -> None:
    """For those that a person gives. Whatever names an alarm has, it must be possible to answer it."""
    if not 0 < len(line) <= LONGEST_NAME or _NOT_UNICODE.search(line):
        raise InputError(f"{quoted(line)} cannot be a line's name.")
    if chart is not None and (not 0 < len(chart) <= LONGEST_TEXT or _NOT_UNICODE.search(chart)):
        raise InputError(f"{quoted(chart)} cannot be a chart's name.")


def _now() -> float:
    return int(time.time() * 1000) / 1000


def _text(what: str, written: str | None, most: int = LONGEST_TEXT) -> str | None:
    text = (written or "").replace("\r\n", "\n").strip()
    if len(text) > most:
        raise InputError(f"{what} has {len(text):,} characters, and may have {most:,}.")
    if _NOT_TEXT.search(text):
        raise InputError(f"{what} holds characters that are not text. Type it again.")
    return text or None
