"""A phase I study, as text or as JSON."""

import contextlib
import math
import textwrap
from dataclasses import asdict
from typing import Any

from charts import DesignError
from charts.baseline import Capability, Study
from charts.core.compiled import Floats
from monitor.cli.reports.run_lengths import arl_text
from monitor.cli.terminal import number
from monitor.config import Entry
from monitor.config.file import to_yaml
from monitor.offline.phase_one import fitted_entry
from monitor.text import counted, listing, printable

WIDTH = 108


def json_report(entry: Entry, found: Study) -> dict[str, Any]:
    points = found.points
    return {
        "chart": fitted_entry(entry, found),
        **{key: _one_or_each(getattr(points, key)) for key in ("center", "lcl", "ucl")},
        "statistics": points.statistic.tolist(),
        "positions": found.positions,
        "signals": found.signals,
        "removed": found.removed,
        "goodness_of_fit": [asdict(test) for test in found.goodness_of_fit],
        "capability": found.capability and asdict(found.capability),
        "explanation": found.chart.about(),
        "warnings": found.warnings,
    }


def text_report(entry: Entry, found: Study) -> str:
    """The findings are comments, so that the whole output pastes into a config."""
    points, rows = found.points, list(filter(None, [found.chart.about()]))
    lines = {"LCL": points.lcl, "centre": points.center, "UCL": points.ucl}
    shown = [f"{name} {number(line[-1], 7)}" for name, line in lines.items() if math.isfinite(line[-1])]
    moving = any(isinstance(_one_or_each(line), list) for line in lines.values())
    rows.append(
        f"Phase I, {counted(len(points), 'point')}: {', '.join(shown)}{' (at the last point)' * moving}"
    )
    rows.append(f"Signals: {listing(map(str, found.signals), 30)}")
    rows += [f"Removed: {listing(map(str, found.removed), 30)}"] * bool(found.removed)
    with contextlib.suppress(DesignError):
        if found.chart.assumes_independence:
            rows.append(f"In-control ARL, if the estimates are right: {arl_text(found.typical.run_length())}")
    for test in found.goodness_of_fit:
        which = f" of {entry.fields[test.variable - 1]}" if test.variable else ""
        df = f", {test.df} df" if test.df else ""
        rows.append(
            f"{test.test}{which}, {test.distribution}: {test.statistic:.4f}{df}, p = {test.p_value:.3f}"
        )
    rows += _capability_rows(found.capability) if found.capability else []
    return "".join(f"# {printable(row)}\n" for row in rows) + to_yaml([fitted_entry(entry, found)])


def _capability_rows(found: Capability) -> list[str]:
    verdict = textwrap.wrap(found.verdict, WIDTH)
    counted_outside = f"Out of specification: {found.outside:,} of {counted(found.count, 'value')}"
    if not (found.stable and found.basis):
        figures = f"Ppk of these values alone, as a rough guide: {found.ppk.value:.1f} ({found.basis})"
        return [*verdict, *[figures] * (found.basis is not None), counted_outside]
    is_normal = found.method == "normal"
    rows = [f"Capability: {found.basis}, with {found.confidence:.0%} intervals and one-sided bounds"]
    for name in ("Cp", "Cpk", "Pp", "Ppk", "Cpm") if is_normal else ("Pp", "Ppk"):
        if each := getattr(found, name.lower()):
            rows.append(
                f"  {name:<4}{each.value:6.3f} ({each.low:.3f} to {each.high:.3f}), at least {each.bound:.3f}"
            )
    for name, ppm in [("within", found.ppm_within)] * is_normal + [("overall", found.ppm_overall)]:
        value, low, high, bound = (number(each, 3) for each in vars(ppm).values())
        rows.append(f"  Expected ppm, {name}: {value} ({low} to {high}), at most {bound}")
    return [*rows, f"  {counted_outside}", *verdict]


def _one_or_each(line: Floats) -> float | list[float]:
    return float(line[0]) if (line == line[0]).all() else line.tolist()
