"""What the config says to do about an alarm."""

from collections.abc import Mapping

from monitor.engine.entries import Entries, FieldEntry


def reaction_for(entries: Entries, line: str, chart: str, part: Mapping[str, str | None]) -> str | None:
    """That of the first entry which matches and has one. `part` is `part_of(alarm.by, alarm.when)`."""
    matching = (entry for entry in entries.named(chart)[0].on_line(line) if _covers(entry, part))
    return next((entry.config.reaction for entry in matching if entry.config.reaction), None)


def _covers(entry: FieldEntry, part: Mapping[str, str | None]) -> bool:
    """A `when` that all entries of the name share is not in the part."""
    shared = entry.condition.keys() - entry.own_when.keys()
    return all(
        name in shared or part.get(name) in (*values, "|".join(values))
        for name, values in entry.config.when.items()
    )
