"""Run lengths on the command line: from the start, and in the steady state."""

import contextlib
import math
from typing import Any

from charts import Chart, DesignError, RunLength
from charts.core.keys import Settings
from monitor.cli.terminal import Row, number

Runs = dict[float, tuple[RunLength, RunLength | None]]  # By the shift.

SLOWER_TIMES, SLOWER_POINTS = 1.5, 3  # A steady state is worth a warning if it is slower by both.


def arl_text(run: RunLength) -> str:
    mean = (
        f"{run.mean:,.{2 if run.mean < 100 else 1 if run.mean < 1e4 else 0}f}"
        if run.mean < 1e12
        else f"{run.mean:.3g}"
    )
    if run.standard_error == math.inf:
        return f"over {mean}"
    return f"{mean} ± {number(run.standard_error, 2)}" if run.standard_error else mean


def figures(run: RunLength) -> dict[str, Any]:
    spread = {"arl": run.mean, "sdrl": run.sd, "median": run.median}
    return spread | {"method": run.method, "standard_error": run.standard_error}


def table_row(shift: float, run: RunLength, steady: RunLength | None) -> Row:
    means = {"shift": shift, "arl": arl_text(run), "steady-state arl": steady and arl_text(steady)}
    quantiles = {
        "median": float(run.median),
        "5%": float(run.quantile(0.05)),
        "95%": float(run.quantile(0.95)),
    }
    return means | {"sdrl": number(run.sd, 4)} | quantiles | {"method": run.method}


def steady_run(chart: Chart, shift: float, options: Settings) -> RunLength | None:
    """None where the chart or the method has no steady state."""
    with contextlib.suppress(DesignError):
        if options.keys() <= {"method", "seed"}:
            return chart.steady_run_length(shift, **options)
    return None


def only_good_at_the_start(chart: Chart, runs: Runs) -> list[str]:
    """A warning about the first of these shifts that a running line sees much later than a new one."""
    for shift, (start, steady) in runs.items():
        if shift and steady and steady.mean > max(SLOWER_TIMES * start.mean, start.mean + SLOWER_POINTS):
            narrow = getattr(chart, "limits", None) in ("time_varying", "fir")
            return [
                f"This design is quick only at the start. It sees a shift of {shift:g} in {start.mean:.1f} "
                f"points there, but needs {steady.mean:.1f} on a line that has been running. Go by that "
                "figure, unless the chart is reset at each set-up."
                + " To design for a running line, use asymptotic limits."
                * narrow
            ]
    return []


def tuned_runs(chart: Chart, keys: Settings) -> Runs:
    """From the start and in the steady state, at the shift for which the keys tune the chart, if any."""
    if keys.get("shift") is None:
        return {}
    shift = float(keys["shift"]) * (-1 if getattr(chart, "side", None) == "lower" else 1)
    with contextlib.suppress(DesignError):
        return {shift: (chart.run_length(shift), steady_run(chart, shift, {}))}
    return {}
