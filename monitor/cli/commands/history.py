from typing import Annotated

from typer import Option

from monitor.cli.options import ConfigPath, From, Rows, RowsFormat, StoredLine, To


def history(
    config: ConfigPath,
    line: StoredLine = None,
    chart: Annotated[str | None, Option(metavar="NAME", help="Only this chart.")] = None,
    unit: Annotated[str | None, Option(metavar="ID", help="Only this unit, such as a serial number.")] = None,
    start: From = None,
    end: To = None,
    style: RowsFormat = Rows.TABLE,
) -> None:
    """Print the stored points.

    They have the fields of `replay --points`. For one unit, it also says what was wrong with it.
    """
    from monitor.cli.reports.unit import unit_remarks
    from monitor.cli.stored import open_history, period_of
    from monitor.cli.terminal import POINT_COLUMNS, RowWriter, tell
    from monitor.config import load_config
    from monitor.history.points import find_points, find_unit

    settings = load_config(config)
    period, count = period_of(settings, start, end), 0
    with open_history(settings, line, chart) as connection:
        writer = RowWriter(style, POINT_COLUMNS)
        if unit is not None:
            values = find_unit(connection, unit, line, chart, period)
            writer.write([value.point for value in values])
            for remark in unit_remarks(connection, unit, values):
                tell(remark)
            return
        for points in find_points(connection, line, chart, period):
            writer.write(points)
            count += len(points)
    if not count:
        tell("The history has no such points.")
