"""An alarm from its start to its end, the same from memory and from the history."""

from collections.abc import Iterable

from monitor.engine.event import Alarm, Since
from monitor.text import seconds_of
from monitor.web.views import View


def episode_view(alarm: Alarm, ending: Alarm | None) -> View:
    """`since` and `until` bound the units to hold."""
    diagnosis = alarm.diagnosis
    return {
        **{name: getattr(alarm, name) for name in ("episode", "line", "chart", "by", "when", "rule", "side")},
        "summary": alarm.summary,
        "fields": [each.field for each in (diagnosis and diagnosis.variables) or ()],
        "since": _place(diagnosis.since if diagnosis else _own_place(alarm)),
        "raised": seconds_of(alarm.time),
        "until": ending and _place(ending.until or _own_place(ending)),
        "cleared": ending and seconds_of(ending.time or ending.caused_at),
        "reason": ending and ending.reason,
    }


def episodes_of(events: Iterable[Alarm]) -> list[View]:
    """In the order of their first events."""
    raised, cleared = dict[str, Alarm](), dict[str, Alarm]()
    for event in events:
        (raised if event.event == "raised" else cleared)[event.episode] = event
    return [episode_view(alarm, cleared.get(episode)) for episode, alarm in raised.items()]


def _own_place(alarm: Alarm) -> Since:
    return Since(alarm.index, alarm.time, alarm.unit)


def _place(point: Since) -> View:
    return {"index": point.index, "time": seconds_of(point.time), "unit": point.unit}
