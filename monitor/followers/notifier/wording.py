"""What a message says."""

from collections import Counter
from collections.abc import Iterator
from datetime import datetime
from urllib.parse import quote
from zoneinfo import ZoneInfo

from monitor.config import Config
from monitor.engine import Alarm
from monitor.engine.entries import Entries
from monitor.engine.reactions import entries_for, reaction_for
from monitor.followers.notifier.batch import Batch
from monitor.followers.notifier.message import Message, Paragraph, Row
from monitor.text import counted, listing, part_of

LONGEST_TITLE = 150
LINES_IN_TITLE = 3
LINES_COUNTED = 100


class Wording:
    def __init__(self, config: Config, page: str) -> None:
        self._entries, self._zone, self._page = Entries(config.charts), ZoneInfo(config.timezone), page

    def versions(self, batch: Batch) -> Iterator[Message]:
        """The whole message, and then shorter and shorter ones, for a service that takes less."""
        alarms = batch.listed()
        if len(batch) == 1:
            for longest in (2000, 1000, 500, 250, 120, 60):
                yield self._single(alarms[0], longest)
            return
        for listed in range(len(alarms), 0, -1):
            yield self._digest(batch, alarms[:listed], LINES_COUNTED if listed > 10 else 10)
        yield self._digest(batch, [], LINES_IN_TITLE)

    def bare(self, batch: Batch) -> Message:
        """With no user's text in it, for a service that refuses what a message says."""
        rows = (
            Row("", "The full message was refused on its way to you."),
            Row("See all lines", link=self._page + "/"),
        )
        return Message(_tally(batch), (rows,), "warning" if batch.events["raised"] else "success")

    def _single(self, alarm: Alarm, longest: int) -> Message:
        raised, part = alarm.event == "raised", part_of(alarm.by, alarm.when)
        place = _cut(", ".join([alarm.line, *filter(None, part.values())]), LONGEST_TITLE // 2)
        title = _cut(f"{'Alarm' if raised else 'Cleared'} on {place}: {self._summary(alarm)}", LONGEST_TITLE)
        return Message(title, (self._paragraph(alarm, longest),), "warning" if raised else "success")

    def _digest(self, batch: Batch, listed: list[Alarm], lines_counted: int) -> Message:
        many = "over " * batch.has_more_lines + counted(len(batch.lines), "line")
        where = listing(batch.lines) if len(batch.lines) <= LINES_IN_TITLE else many
        paragraphs = [self._paragraph(alarm, 500) for alarm in listed]
        if left := len(batch) - len(listed):
            rest = batch.lines - Counter(alarm.line for alarm in listed)
            counts = [f"{_cut(line, 60)} ({count:,})" for line, count in rest.most_common(lines_counted)]
            others = " and other lines" * (len(rest) > lines_counted or batch.has_more_lines)
            label = f"And {left:,} more, on" if listed else "They are on"
            paragraphs.append(
                (Row(label, ", ".join(counts) + others), Row("See all lines", link=self._page + "/"))
            )
        title = _cut(f"{_tally(batch)} on {where}", LONGEST_TITLE)
        return Message(title, tuple(paragraphs), "warning" if batch.events["raised"] else "success")

    def _paragraph(self, alarm: Alarm, longest: int) -> Paragraph:
        part, raised = part_of(alarm.by, alarm.when), alarm.event == "raised"
        reaction = reaction_for(self._entries, alarm.line, alarm.chart, part) if raised else None
        facts = [
            ("Alarm" if raised else "Cleared", self._summary(alarm)),
            ("Line", alarm.line),
            *part.items(),
            ("Chart", None if alarm.chart in alarm.summary else alarm.chart),
            ("Time", alarm.time and self._local(alarm.time)),
            ("Units", self._about_subgroup(alarm) if raised else None),
        ]
        rows = [Row(label, _cut(text, longest)) for label, text in facts if text]
        if reaction:
            first, *steps = _cut(reaction.strip(), longest).splitlines() or [""]
            rows += [Row("What to do", first), *(Row("", step) for step in steps if step.strip())]
        link = f"{self._page}/line?name={quote(alarm.line, safe='')}&episode={quote(alarm.episode, safe='')}"
        return (*rows, Row("Open the chart", link=link))

    def _about_subgroup(self, alarm: Alarm) -> str | None:
        """A summary names a subgroup by its last unit, and whoever holds from there would miss the others."""
        first = alarm.diagnosis and alarm.diagnosis.since.unit
        if first is None or alarm.rule == "spec":
            return None
        entry = next(entries_for(self._entries, alarm.line, alarm.chart, part_of(alarm.by, alarm.when)), None)
        if entry is None or entry.row or not entry.sampling.subgroup:
            return None
        return f"Unit {first} is the last of its subgroup. The change includes that whole subgroup."

    def _summary(self, alarm: Alarm) -> str:
        if alarm.rule == "spec" and alarm.reason == "in_control":
            # It may now be beyond the other limit, and its control chart may still be in alarm.
            limit = "above its upper" if alarm.side == "upper" else "below its lower"
            return f"{alarm.chart} is no longer {limit} specification limit"
        summary = alarm.summary  # Where units have no names, it gives a time in UTC.
        for point in (alarm, alarm.until, alarm.diagnosis and alarm.diagnosis.since):
            if point and point.time:
                summary = summary.replace(point.time, self._local(point.time))
        return summary

    def _local(self, time: str) -> str:
        try:
            moment = datetime.fromisoformat(time).astimezone(self._zone)
        except (ValueError, OverflowError):
            return time
        return f"{moment.day} {moment:%b %Y %H:%M:%S %Z}"


def trial_message(config: Config, label: str) -> Message:
    rows = [
        Row("", "This is only a test, and nothing is wrong. Alarms will come here."),
        Row("Address", label),
    ]
    if config.http.public_url:
        rows.append(Row("See all lines", link=config.http.public_url + "/"))
    return Message("A test message from linewatch", (tuple(rows),), "info")


def _tally(batch: Batch) -> str:
    raised, cleared = batch.events["raised"], batch.events["cleared"]
    return " and ".join([counted(raised, "alarm")] * bool(raised) + [f"{cleared:,} cleared"] * bool(cleared))


def _cut(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"
