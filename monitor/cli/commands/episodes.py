from typing import Annotated

from typer import Option

from monitor.cli.options import ConfigPath, From, Rows, RowsFormat, StoredLine, To

COLUMNS = (
    "episode",
    "line",
    "chart",
    "by",
    "rule",
    "raised",
    "cleared",
    "summary",
    "user",
    "cause",
    "action",
    "when",
)
TABLE_COLUMNS = (
    "episode",
    "line",
    "chart",
    "rule",
    "raised",
    "cleared",
    "user",
    "cause",
    "action",
    "summary",
)


def episodes(
    config: ConfigPath,
    line: StoredLine = None,
    start: From = None,
    end: To = None,
    only_open: Annotated[bool, Option("--open", help="Only the alarms that have not cleared.")] = False,
    style: RowsFormat = Rows.TABLE,
) -> None:
    """List the stored alarms, one row each, with what was done about them."""
    from monitor.cli.stored import open_history, period_of
    from monitor.cli.terminal import RowWriter, tell
    from monitor.config import load_config
    from monitor.history.episodes import IS_OPEN, find_episodes

    settings = load_config(config)
    period = period_of(settings, start, end)
    with open_history(settings, line) as connection:
        found = find_episodes(connection, line, period, *[IS_OPEN] * only_open)
    RowWriter(style, TABLE_COLUMNS, COLUMNS).write([episode.printed() for episode in found])
    if not found:
        tell("The history has no such alarms.")
