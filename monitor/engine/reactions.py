"""What the config says about an alarm."""

from collections.abc import Iterator, Mapping

from monitor.config import Entry
from monitor.engine.entries import Entries, FieldEntry


def reaction_for(entries: Entries, line: str, chart: str, part: Mapping[str, str | None]) -> str | None:
    """That of the first entry which matches and has one."""
    return next((each.reaction for each in entries_for(entries, line, chart, part) if each.reaction), None)


def entries_for(entries: Entries, line: str, chart: str, part: Mapping[str, str | None]) -> Iterator[Entry]:
    """The first is the one that judges. `part` is `part_of(alarm.by, alarm.when)`."""
    return (entry.config for entry in entries.named(chart)[0].on_line(line) if _covers(entry, part))


def _covers(entry: FieldEntry, part: Mapping[str, str | None]) -> bool:
    """A `when` that all entries of the name share is not in the part."""
    shared = entry.condition.keys() - entry.own_when.keys()
    return all(
        name in shared or part.get(name) in (*values, "|".join(values))
        for name, values in entry.config.when.items()
    )
