from typing import Annotated

from typer import Option

from monitor.cli.options import ChartKeys, ChartType, Plot, Report, ReportFormat

USUAL_SHIFTS = (0.0, 0.5, 1.0, 2.0, 3.0)


def arl(
    type_: ChartType,
    keys: ChartKeys = None,
    shift: Annotated[
        list[float] | None,
        Option(metavar="D", help="In standard deviations. Repeat it for several (default: 0 to 3)."),
    ] = None,
    plot: Plot = None,
    style: ReportFormat = Report.TEXT,
) -> None:
    """Show how often a design cries wolf, and how soon it sees a shift.

    The ARL is for a shift that is there from the start, and the steady-state ARL for one that comes later.

    \b
    arl0=N solves for the limit. With it, shift=D picks the smoothing or k that sees D soonest.
    variables=P sizes a multivariate chart. method=simulation checks a result by brute force.

    \b
    linewatch arl ewma smoothing=0.1 arl0=500 --shift 0 --shift 1
    """
    from charts import DesignError
    from charts.types.catalogue import chart_type
    from monitor.cli.arguments import chart_keys
    from monitor.cli.reports.design import cost_of_rules, design_for_run_length
    from monitor.cli.reports.run_lengths import (
        figures,
        only_good_at_the_start,
        steady_run,
        table_row,
        tuned_runs,
    )
    from monitor.cli.terminal import print_json, print_table, tell
    from monitor.config.file import to_yaml

    given = chart_keys(keys)
    chart, options, entry = design_for_run_length(chart_type(type_), given)
    sign, runs = -1 if getattr(chart, "side", None) == "lower" else 1, {}
    for each in shift or [sign * usual + 0.0 for usual in USUAL_SHIFTS]:
        try:
            runs[each] = chart.run_length(each, **options), steady_run(chart, each, options)
        except DesignError:
            if shift or not runs:  # Of the usual shifts, a process may be unable to make the larger.
                raise
    remarks = chart.cautions() + cost_of_rules(chart)
    remarks += only_good_at_the_start(chart, tuned_runs(chart, given) | runs)
    if style is Report.JSON:
        rows = [
            {"shift": each, **figures(run), "steady_state": steady and figures(steady)}
            for each, (run, steady) in runs.items()
        ]
        print_json({"chart": entry, "run_lengths": rows, "warnings": remarks})
    else:
        print(to_yaml(entry))
        print_table([table_row(each, *pair) for each, pair in runs.items()])
    for remark in remarks:
        tell(remark)
    if plot:
        from charts.plots import plot_run_lengths
        from monitor.offline.plots import check_target, save

        check_target(plot)
        title = f"Average run length of {chart.type}"
        save(plot, title, [(plot_run_lengths(chart, shift or (), title), remarks)], tell)
