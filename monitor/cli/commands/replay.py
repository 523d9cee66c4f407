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
    from monitor.cli.terminal import ALARM_COLUMNS, ALARM_CSV_COLUMNS, CONSOLE, POINT_COLUMNS, RowWriter, tell
    from monitor.config import load_config
    from monitor.engine import Engine, Entries
    from monitor.limits_file import load_entries
    from monitor.measurements import Wanted
    from monitor.offline.default_charts import default_entries
    from monitor.offline.file_run import Replay
    from monitor.offline.reading import reading

    settings = load_config(config) if config else None
    loaded = load_entries(settings) if settings else None
    spelling = spelling_of(settings, input_keys)
    with reading(file, spelling, line, Wanted.by(settings.charts if settings else ()), CONSOLE) as opened:
        entries = loaded or Entries(default_entries(opened.file, tell))
        engine = Engine(entries, settings.max_lines, settings.max_charts) if settings else Engine(entries)
        writer = (
            RowWriter(style, POINT_COLUMNS) if points else RowWriter(style, ALARM_COLUMNS, ALARM_CSV_COLUMNS)
        )
        if not plot:
            Replay(engine, opened, writer.write, points=points, plot=None).run(Wanted.by(entries.config))
            return

        from monitor.offline.drawing.pictures import save_charts
        from monitor.offline.drawing.replayed import Replayed
        from monitor.offline.plots import check_target

        check_target(plot)
        replayed = Replayed(engine)
        Replay(engine, opened, writer.write, points=points, plot=replayed.add).run(Wanted.by(entries.config))
        save_charts(plot, opened.name, list(replayed.charts(ZoneInfo(spelling.timezone))), tell)
