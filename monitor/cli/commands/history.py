from typing import Annotated

from typer import Option

from monitor.cli.options import ConfigPath, From, Plot, Rows, RowsFormat, StoredLine, To

AROUND_A_UNIT = 12 * 3600


def history(
    config: ConfigPath,
    line: StoredLine = None,
    chart: Annotated[str | None, Option(metavar="NAME", help="Only this chart.")] = None,
    unit: Annotated[str | None, Option(metavar="ID", help="Only this unit, such as a serial number.")] = None,
    start: From = None,
    end: To = None,
    plot: Plot = None,
    style: RowsFormat = Rows.TABLE,
) -> None:
    """Print the stored points.

    They have the fields of `replay --points`. For one unit, it also says what was wrong with it,
    and --plot draws its charts for the day around it.
    """
    from monitor.cli.reports.unit import unit_remarks
    from monitor.cli.stored import open_history, period_of, zone_of
    from monitor.cli.terminal import RowWriter, tell
    from monitor.config import load_config
    from monitor.engine.outcome import POINT_FIELDS
    from monitor.history.period import ALWAYS, Period
    from monitor.history.points import find_points, find_unit

    settings = load_config(config)
    period, count, only = period_of(settings, start, end), 0, None
    if plot:
        from monitor.offline.drawing.pictures import most_charts, save_charts
        from monitor.offline.drawing.stored import StoredCharts
        from monitor.offline.plots import check_target

        check_target(plot)
    with open_history(settings, line, chart) as connection:
        writer = RowWriter(style, POINT_FIELDS)
        if unit is not None:
            values = find_unit(connection, unit, line, chart, period)
            writer.write([value.point for value in values])
            for remark in unit_remarks(connection, unit, values):
                tell(remark)
            times, only = [value.time for value in values], [value.series for value in values]
            if times and period == ALWAYS:
                period = Period(min(times) - AROUND_A_UNIT, max(times) + AROUND_A_UNIT)
        else:
            for points in find_points(connection, line, chart, period):
                writer.write(points)
                count += len(points)
            if not count:
                tell("The history has no such points.")
        if plot:
            # One more than fit, so that the user is told that some are left out.
            stored = StoredCharts(connection, line, chart, period, only)
            save_charts(plot, "History", stored.charts(zone_of(settings), most_charts(plot) + 1), tell)
