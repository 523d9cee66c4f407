from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from monitor.cli.options import From, InputKeys, Line, OptionalConfig, To

if TYPE_CHECKING:
    from monitor.config import Config
    from monitor.offline.drawing.chart import RecordedChart


def report(
    output: Annotated[Path, Option("--output", "-o", metavar="OUT", help="The .html file to write.")],
    file: Annotated[
        Path | None, Argument(help="A file of measurements. Without one, the history is read.")
    ] = None,
    config: OptionalConfig = None,
    line: Line = None,
    chart: Annotated[str | None, Option(metavar="NAME", help="Only this chart.")] = None,
    start: From = None,
    end: To = None,
    distribution: Annotated[
        str | None, Option(metavar="NAME", help="The distribution for the indices, such as rayleigh.")
    ] = None,
    input_keys: InputKeys = None,
) -> None:
    """Write a report to print or to send.

    It has a summary, and for each characteristic the charts, the capability and the alarms.
    """
    from charts.baseline.distributions import family_named
    from monitor.cli.terminal import CONSOLE
    from monitor.config import load_config
    from monitor.errors import ConfigError, InputError
    from monitor.offline.report.page import check_report_target, write_report

    check_report_target(output)
    family = None if distribution in (None, "auto") else family_named(distribution).name
    settings = load_config(config) if config else None
    if file:
        charts = _of_file(file, settings, line, chart, start, end, input_keys)
    elif not settings:
        raise ConfigError("name a file of measurements, or give --config to read its history.")
    elif input_keys:
        raise ConfigError("--input says how a file is written, so name the file too.")
    else:
        charts = _of_history(settings, line, chart, start, end)
    if not charts:
        raise InputError(
            f"{file or 'the history'} has no measurements"
            + " with a time in this period. Widen --from and --to" * bool(start or end)
            + ". No report was written."
        )
    name = None if file is None else "standard input" if str(file) == "-" else file.name
    write_report(output, name, charts, family, CONSOLE)


def _of_file(
    file: Path,
    settings: "Config | None",
    line: str | None,
    chart: str | None,
    start: str | None,
    end: str | None,
    input_keys: list[str] | None,
) -> "list[RecordedChart]":
    """The charts run on the whole file, so that they have learned by the time the period begins."""
    from zoneinfo import ZoneInfo

    from charts.errors import suggest
    from monitor.cli.arguments import spelling_of
    from monitor.cli.stored import period_in
    from monitor.cli.terminal import CONSOLE
    from monitor.errors import ConfigError
    from monitor.offline.drawing.replayed import ReplayedCharts
    from monitor.offline.file_run import Replay, opened_with_engine
    from monitor.text import quoted

    spelling = spelling_of(settings, input_keys)
    zone = ZoneInfo(spelling.timezone)
    period = period_in(zone, start, end)
    with opened_with_engine(file, settings, spelling, line, CONSOLE) as (opened, engine, wanted):
        replayed = ReplayedCharts(engine, period)
        Replay(engine, opened, lambda _: None, points=False, on_outcome=replayed.add).run(wanted)
    charts = list(replayed.charts(zone))
    names = list(dict.fromkeys(each.trace.series.chart for each in charts))
    if charts and chart is not None and chart not in names:
        raise ConfigError(f"{file} has no chart {quoted(chart)}. {suggest(chart, names)}")
    return [each for each in charts if chart in (None, each.trace.series.chart)]


def _of_history(
    settings: "Config", line: str | None, chart: str | None, start: str | None, end: str | None
) -> "list[RecordedChart]":
    from monitor.cli.stored import open_history, period_of, zone_of
    from monitor.offline.drawing.stored import StoredCharts
    from monitor.offline.report.page import MOST_CHARTS

    period = period_of(settings, start, end)
    with open_history(settings, line, chart) as connection:
        # One more than fit, so that the report says that some are left out.
        return StoredCharts(connection, line, chart, period).charts(zone_of(settings), MOST_CHARTS + 1)
