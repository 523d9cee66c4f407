"""An alarm from its start to its end, as one row of a table."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, tzinfo

from monitor.engine.event import Alarm, Since
from monitor.response import Response
from monitor.text import is_in_repeated_hour, part_of, printable, seconds_of

# What each rule saw, in the words of the live page.
RULE_WORDS = {
    "limit": "{Above} the control limit",
    "two_of_three": "2 of 3 points near the {upper} limit",
    "four_of_five": "4 of 5 points well {above} the centre line",
    "run": "A long run {above} the centre line",
    "trend": "A steady {rise}",
    "alternating": "Up and down in turn",
    "stratification": "Unusually close to the centre line",
    "mixture": "Away from the centre line on both sides",
    "drift": "A drift {upwards}",
    "step": "A step {upwards}",
    "spec": "Out of specification",
    "noise": "Noisier than usual",
    "stuck": "The reading is stuck",
    "new_level": "Settled at a new level",
}
_LOWER = {"Above": "Below", "above": "below", "upper": "lower", "rise": "fall", "upwards": "downwards"}
_UPPER = {word: word for word in _LOWER}
_AGO = re.compile(r", [\d,]+ (unit|point|subgroup)s? ago")  # It was true only when the alarm was raised.
_ENDINGS = {
    "new_level": "new level",
    "reset": "reset",
    "forgotten": "line retired",
    "reconfigured": "settings changed",
}


@dataclass
class WholeAlarm:
    raised: Alarm
    ending: Alarm | None = None
    answer: Response | None = None
    first: Since | None = None  # From the chart's rows, where they tell more than the alarm does.
    begins_earlier: bool = False  # Its start is the last unit of a subgroup, whose first is not known.

    @property
    def is_out_of_spec(self) -> bool:
        return self.raised.rule == "spec"

    @property
    def start(self) -> Since:
        """The first unit to hold."""
        diagnosis = self.raised.diagnosis
        return self.first or (diagnosis.since if diagnosis else _point_of(self.raised))

    @property
    def end(self) -> Since | None:
        """The last unit to hold; None while the alarm is open."""
        return (self.ending.until or _point_of(self.ending)) if self.ending else None

    @property
    def seconds(self) -> tuple[float | None, float | None]:
        """The times of its start and its end. A start that has none is put at the alarm itself."""
        ended = self.end.time if self.end else None
        return seconds_of(self.start.time or self.raised.time), seconds_of(ended)

    @property
    def span(self) -> tuple[float | None, float | None]:
        """As `seconds`, but the earlier first, since a clock may have been set back."""
        began, ended = self.seconds
        return (began, ended) if began is None or ended is None else (min(began, ended), max(began, ended))


@dataclass(frozen=True)
class AlarmRow:
    number: int
    is_out_of_spec: bool
    kind: str
    start: str
    end: str
    units: str
    part: str
    summary: str
    cause: str
    action: str
    user: str


def chosen(alarms: Sequence[WholeAlarm], most: int) -> list[tuple[int, WholeAlarm]]:
    """Numbered in order of time. Of too many, it prefers the open, the answered, bad units and the long."""

    def weight(numbered: tuple[int, WholeAlarm]) -> tuple[bool, bool, bool, int]:
        alarm = numbered[1]
        return (
            not alarm.end,
            bool(alarm.answer),
            alarm.is_out_of_spec,
            alarm.end.index - alarm.start.index if alarm.end else 0,
        )

    return sorted(sorted(enumerate(alarms, 1), key=weight, reverse=True)[:most], key=lambda each: each[0])


def row_of(number: int, alarm: WholeAlarm, part: str, zone: tzinfo, *, by_time: bool) -> AlarmRow:
    """Places are times or the points' numbers, as on the chart's axis."""
    raised, start, end, answer = alarm.raised, alarm.start, alarm.end, alarm.answer
    began, ended = alarm.seconds if by_time else (None, None)
    how = _ENDINGS.get(alarm.ending.reason or "") if alarm.ending else None
    units = [each.unit for each in (start, end) if each and each.unit is not None]
    if alarm.begins_earlier and start.unit is not None:
        units[0] = f"the subgroup of {start.unit}"
    lone = "" if end and start.index == end.index else "from " if start.unit is not None else "up to "
    return AlarmRow(
        number,
        alarm.is_out_of_spec,
        RULE_WORDS.get(raised.rule, "A signal").format_map(_LOWER if raised.side == "lower" else _UPPER),
        _place(began, start.index, zone),
        _place(ended, end.index, zone) + f" ({how})" * bool(how) if end else "still open",
        printable(" to ".join(dict.fromkeys(units)) if len(units) != 1 else lone + units[0]),
        part or printable(", ".join(filter(None, part_of(raised.by, raised.when).values()))),
        _summary(raised, zone),
        *(printable(getattr(answer, name, None) or "") for name in ("cause", "action", "user")),
    )


def moment_text(seconds: float, zone: tzinfo) -> str:
    moment = datetime.fromtimestamp(seconds, zone)
    text = f"{moment.day} {moment:%b %Y %H:%M}" + f":{moment:%S}" * bool(moment.second)
    return f"{text} {moment:%Z}" if is_in_repeated_hour(moment) else text


def _summary(raised: Alarm, zone: tzinfo) -> str:
    """Where units have no names, it gives a time, which is in UTC."""
    text = _AGO.sub("", raised.summary)
    for time in (raised.diagnosis.since.time if raised.diagnosis else None, raised.time):
        if time:
            text = text.replace(time, moment_text(seconds_of(time) or 0, zone))
    return printable(text)


def _place(seconds: float | None, index: int, zone: tzinfo) -> str:
    return f"point {index:,}" if seconds is None else moment_text(seconds, zone)


def _point_of(alarm: Alarm) -> Since:
    return Since(alarm.index, alarm.time or alarm.caused_at, alarm.unit)
