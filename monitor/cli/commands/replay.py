from typing import Annotated

from typer import Option

from monitor.cli.options import File, InputKeys, Line, OptionalConfig, Plot, Rows, RowsFormat


def replay(
    file: File,
    config: OptionalConfig = None,
    line: Line = None,
    points: Annotated[bool, Option("--points", help="Print every point, not only the alarms.")] = False,
    plot: Plot = None,
    style: RowsFormat = Rows.TABLE,
    input_keys: InputKeys = None,
) -> None:
    """Run the charts on a file, with no broker.

    It gives the alarms that a worker would. Without a config, it charts every numeric column.
    """
    from zoneinfo import ZoneInfo

    from monitor.cli.arguments import spelling_of
    from monitor.cli.terminal import ALARM_COLUMNS, ALARM_CSV_COLUMNS, CONSOLE, RowWriter, tell
    from monitor.config import load_config
    from monitor.engine.outcome import POINT_FIELDS
    from monitor.offline.file_run import Replay, opened_with_engine

    settings = load_config(config) if config else None
    spelling = spelling_of(settings, input_keys)
    with opened_with_engine(file, settings, spelling, line, CONSOLE) as (opened, engine, wanted):
        writer = (
            RowWriter(style, POINT_FIELDS) if points else RowWriter(style, ALARM_COLUMNS, ALARM_CSV_COLUMNS)
        )
        if not plot:
            Replay(engine, opened, writer.write, points=points, on_outcome=None).run(wanted)
            return

        from monitor.offline.drawing.pictures import save_charts
        from monitor.offline.drawing.replayed import ReplayedCharts
        from monitor.offline.plots import check_target

        check_target(plot)
        replayed = ReplayedCharts(engine)
        Replay(engine, opened, writer.write, points=points, on_outcome=replayed.add).run(wanted)
        save_charts(plot, opened.name, list(replayed.charts(ZoneInfo(spelling.timezone))), tell)
