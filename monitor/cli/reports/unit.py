"""What the history says of one unit, in words."""

from collections.abc import Iterator

from sqlalchemy import Connection

from monitor.history.held_rows import episodes_holding
from monitor.history.points import UnitValue
from monitor.text import quoted


def unit_remarks(connection: Connection, unit: str, values: list[UnitValue]) -> Iterator[str]:
    if not values:
        yield f"The history has no unit {quoted(unit)}. Write its id just as it was sent."
        return
    for each in (each for each in values if each.is_out_of_spec):
        value, is_high = each.point["value"], each.usl is not None and each.point["value"] > each.usl
        limit = (
            f"above the upper limit of {each.usl:.12g}"
            if is_high
            else f"below the lower limit of {each.lsl:.12g}"
        )
        yield f"Out of specification: {each.series.chart} is {value:.12g}, {limit}."
    specified = [each for each in values if (each.lsl, each.usl) != (None, None)]
    if specified and not any(each.is_out_of_spec for each in specified):
        yield f"Within specification: {', '.join(dict.fromkeys(each.series.chart for each in specified))}."
    held = {
        episode.alarm.episode: episode.alarm.summary
        for each in values
        for episode in episodes_holding(connection, each)
    }
    yield from (f"On the hold list of alarm {episode}: {summary}" for episode, summary in held.items())
    if not held:
        yield "It is on no alarm's hold list."
