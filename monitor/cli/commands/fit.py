from typing import Annotated

from typer import Option

from monitor.cli.options import ChartKeys, ChartType, File, InputKeys, Line, Plot, Report, ReportFormat


def fit(
    type_: ChartType,
    file: File,
    keys: ChartKeys = None,
    field: Annotated[
        list[str] | None, Option(metavar="F", help="The column to chart. Repeat it for a multivariate chart.")
    ] = None,
    screen: Annotated[bool, Option("--screen", help="Remove the points that signal, and fit again.")] = False,
    line: Line = None,
    plot: Plot = None,
    style: ReportFormat = Report.TEXT,
    input_keys: InputKeys = None,
) -> None:
    """Fit a chart to a baseline (phase I), and print its config entry.

    It tests the baseline against what the chart assumes. With lsl= or usl= it gives the capability, by
    a distribution that fits. To choose it yourself, give distribution= normal, lognormal, weibull, gamma,
    folded_normal or rayleigh.

    \b
    linewatch fit ewma baseline.csv --field strength smoothing=0.2 arl0=1000 --screen
    """
    from monitor.cli.arguments import chart_keys, spelling_of
    from monitor.cli.reports.baseline import json_report, text_report
    from monitor.cli.terminal import CONSOLE, print_json, tell
    from monitor.offline.phase_one import study_file

    # Words without "=" are more fields, so that `--field a b c` works.
    fields = [*(field or ()), *(word for word in keys or () if field and "=" not in word)]
    given = chart_keys([word for word in keys or () if word not in fields])
    entry, found = study_file(
        type_, file, fields, given, line, spelling_of(None, input_keys), CONSOLE, screen=screen
    )
    if style is Report.JSON:
        print_json(json_report(entry, found))
    else:
        print(text_report(entry, found), end="")
    for warning in found.warnings:
        tell(f"Warning: {warning}")
    if plot:
        from charts.plots import plot_study
        from monitor.offline.plots import check_target, save
        from monitor.text import printable

        check_target(plot)
        title = printable(f"{entry.name} ({entry.type}), phase I")
        save(plot, title, [(plot_study(found, title), found.warnings)], tell)
