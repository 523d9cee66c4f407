"""An alarm's units to hold. The worker that judges makes this list, so its length is bounded."""

from sqlalchemy import Connection

from monitor.errors import InputError
from monitor.history.episodes import Episode
from monitor.history.hold import HoldList, hold_list, hold_size
from monitor.text import seconds_of
from monitor.web.views import View

UNITS_NAMED = 40
MOST_SHOWN = 20_000  # Rows. The page asks again whenever an open alarm gains points.
MOST_DOWNLOADED = 200_000
ONLY_IN_FILE = "The list is long, so only the download marks the units out of specification."


def hold_view(connection: Connection, episode: Episode) -> View:
    size = hold_size(connection, episode)
    view = {"count": size.units, "ends": [], "out_of_spec": None, "named": [], "can_download": True}
    if size.rows > MOST_DOWNLOADED:
        return view | {"warnings": [*size.warnings, _only_by_command(episode)], "can_download": False}
    if size.rows > MOST_SHOWN:
        return view | {"warnings": [*size.warnings, ONLY_IN_FILE]}
    held = hold_list(connection, episode)
    outside, ends = held.names(out_of_spec=True), held.units[:1] + held.units[-1:]
    return view | {
        "ends": [{"unit": each["unit"], "time": seconds_of(each["time"])} for each in ends],
        "out_of_spec": len(outside) if held.has_specification else None,
        "named": [unit for unit in outside[:UNITS_NAMED] if unit is not None],
        "warnings": held.warnings,
    }


def list_to_download(connection: Connection, episode: Episode) -> HoldList:
    if hold_size(connection, episode).rows > MOST_DOWNLOADED:
        raise InputError(_only_by_command(episode))
    return hold_list(connection, episode)


def _only_by_command(episode: Episode) -> str:
    return f"The list is too long for this page. Run: linewatch hold {episode.alarm.episode[:8]}"
