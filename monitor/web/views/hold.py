"""An alarm's units to hold. The worker that judges makes this list, so its length is bounded."""

from sqlalchemy import Connection

from monitor.errors import InputError
from monitor.history.episodes import Episode
from monitor.history.held_rows import held_rows
from monitor.history.hold import HoldList, hold_size, list_of
from monitor.text import seconds_of
from monitor.web.views import View

UNITS_NAMED = 40
MOST_SHOWN = 20_000  # Rows. The page asks again whenever an open alarm gains points.
MOST_DOWNLOADED = 200_000
ONLY_IN_FILE = "The list is long, so only the download marks the units out of specification."


def hold_view(connection: Connection, episode: Episode) -> View:
    held = held_rows(connection, episode)
    size = hold_size(connection, held)
    view = {"count": size.units, "can_download": size.rows <= MOST_DOWNLOADED}
    if size.rows > MOST_SHOWN:
        why = ONLY_IN_FILE if view["can_download"] else _only_by_command(episode)
        return view | {
            "ends": [],
            "out_of_spec": None,
            "named": [],
            "warnings": [*held.warnings(connection), why],
        }
    listed = list_of(connection, held)
    outside, ends = listed.names(out_of_spec=True), listed.units[:1] + listed.units[-1:]
    return view | {
        "ends": [{"unit": each["unit"], "time": seconds_of(each["time"])} for each in ends],
        "out_of_spec": len(outside) if listed.has_specification else None,
        "named": [unit for unit in outside[:UNITS_NAMED] if unit is not None],
        "warnings": listed.warnings,
    }


def list_to_download(connection: Connection, episode: Episode) -> HoldList:
    held = held_rows(connection, episode)
    if hold_size(connection, held).rows > MOST_DOWNLOADED:
        raise InputError(_only_by_command(episode))
    return list_of(connection, held)


def _only_by_command(episode: Episode) -> str:
    return f"The list is too long for this page. Run: linewatch hold {episode.alarm.episode[:8]}"
