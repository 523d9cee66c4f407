from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from monitor.cli.options import ConfigPath, Rows, RowsFormat


def hold(
    episode: Annotated[str, Argument(help="The alarm's id from `linewatch episodes`, or the start of it.")],
    config: ConfigPath,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="OUT", help="Write an .xlsx or a .csv file instead.")
    ] = None,
    style: RowsFormat = Rows.TABLE,
) -> None:
    """List the units to hold for an alarm.

    They run from the start of the change to its end, or to now. For a spreadsheet, take -o hold.xlsx.
    """
    from monitor.cli.stored import open_history, zone_of
    from monitor.cli.terminal import RowWriter, tell
    from monitor.config import load_config
    from monitor.errors import ConfigError
    from monitor.history.episodes import find_episode
    from monitor.history.hold import COLUMNS, FILE_KINDS, hold_file, hold_list
    from monitor.text import counted

    settings = load_config(config)
    if output and output.suffix.lower() not in FILE_KINDS:
        raise ConfigError(f"{output}: a hold list must end in {' or '.join(FILE_KINDS)}.")
    with open_history(settings) as connection:
        found = find_episode(connection, episode)
        held = hold_list(connection, found)
    if output:
        try:
            output.write_bytes(hold_file(held, output.suffix.lower(), zone_of(settings)))
        except OSError as error:
            raise ConfigError(f"{output}: {error.strerror}.") from None
    else:
        RowWriter(style, COLUMNS).write(held.units)
    outside = len(held.names(out_of_spec=True))
    verdict = f"{outside:,} out of specification" if held.has_specification else "with no specification"
    still = " The alarm is still open, so more may follow." * (found.cleared is None)
    tell(f"{counted(len(held.names()), 'unit')} to hold, {verdict}.{still}")
    for warning in held.warnings:
        tell(f"Warning: {warning}")
