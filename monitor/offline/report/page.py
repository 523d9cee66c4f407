"""The report as one page, with nothing outside it."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import datetime, tzinfo
from importlib.metadata import version
from pathlib import Path
from typing import TypeVar

import numpy as np

from charts.baseline.indices import Tolerance
from charts.baseline.verdict import REQUIRED
from charts.plots.axis import dates_between
from charts.plots.indices import index_rows, index_text
from charts.plots.style import figure_text
from monitor.engine.recording.record import Rows
from monitor.errors import ConfigError
from monitor.offline.console import Console
from monitor.offline.drawing.alarms import moment_text
from monitor.offline.drawing.chart import RecordedChart
from monitor.offline.plots import inline_svg, render_page, write
from monitor.offline.report.characteristic import characteristics
from monitor.offline.report.figure import figure_of
from monitor.offline.report.finding import GRADES, Finding, examine

Item = TypeVar("Item")

MOST_CHARTS = 500  # In the summary.
MOST_PAGES = 60
MOST_ALARMS = 40  # For each page.


def check_report_target(path: Path) -> None:
    """Before the work, not after it."""
    if path.suffix.lower() not in (".html", ".htm"):
        raise ConfigError(f"{path}: a report must end in .html. A browser prints it to a PDF.")
    if not path.parent.is_dir():
        raise ConfigError(f"{path}: there is no folder {path.parent}.")


def write_report(
    path: Path,
    file_name: str | None,
    charts: Sequence[RecordedChart],
    distribution: str | None,
    console: Console,
) -> None:
    """Without a `file_name`, the charts are those of the history."""
    tell, zone, is_cut = console.tell, charts[0].plant_zone, len(charts) > MOST_CHARTS
    if is_cut:
        tell(f"Only the {MOST_CHARTS} charts with most alarms are studied. Choose with --line or --chart.")
        charts = sorted(charts, key=lambda chart: -len(chart.alarms))[:MOST_CHARTS]
    findings = [
        examine(each, distribution)
        for each in _with_progress(list(characteristics(charts)), "studying", console)
    ]
    findings.sort(key=lambda finding: finding.rank)
    if len(findings) > MOST_PAGES:
        tell(f"The worst {MOST_PAGES} of {len(findings):,} get a page. Choose with --line or --chart.")
    lines = sorted({chart.names[0] for chart in charts})
    ends = [each for chart in charts for each in _ends(chart.trace.rows)]
    dates = dates_between(min(ends), max(ends), zone) if ends else None
    grades, today = Counter(finding.grade for finding in findings), datetime.now(zone).timestamp()
    page = render_page(
        "report.html",
        title=", ".join(filter(None, ["Process report", lines[0] if len(lines) == 1 else None, dates])),
        file_name=file_name,
        lines=lines,
        dates=dates,
        zone=zone,
        made=f"{dates_between(today, today, zone)}, by linewatch {version('linewatch')}",
        findings=findings,
        grades=[(grade, tone, grades[grade]) for grade, tone in GRADES.items() if grades[grade]],
        pages=[_page(finding, zone) for finding in _with_progress(findings[:MOST_PAGES], "drawing", console)],
        most_charts=MOST_CHARTS if is_cut else None,
        required=REQUIRED,
        specification_text=specification_text,
        index_text=index_text,
    )
    write(path, page, tell)


def specification_text(tolerance: Tolerance) -> str:
    lsl, usl, _ = (None if each is None else figure_text(each) for each in tolerance)
    return (
        f"{lsl} to {usl}"
        if lsl and usl
        else f"at most {usl}"
        if usl
        else f"at least {lsl}"
        if lsl
        else "none"
    )


def _with_progress(items: Sequence[Item], name: str, console: Console) -> Iterator[Item]:
    with console.progress(name) as advance:
        for done, item in enumerate(items, 1):
            yield item
            advance(done / len(items))


def _page(finding: Finding, zone: tzinfo) -> dict[str, object]:
    subject, found = finding.subject, finding.capability
    return {
        "finding": finding,
        "dates": " to ".join(dict.fromkeys(moment_text(each, zone) for each in _ends(subject.rows))),
        "subgroup": _usual_size(subject.subgroups),
        "statistics": _statistics(finding),
        "indices": index_rows(found) if found else [],
        "picture": inline_svg(figure_of(finding)),
        "alarms": subject.chart.alarm_rows(MOST_ALARMS),
    }


def _usual_size(subgroups: list[int] | None) -> str | None:
    """The period's ends may cut a subgroup short, so the first and the last do not count."""
    sizes = list(Counter(subgroups or ()).values())
    sizes = sizes[1:-1] or sizes[:1]
    return " to ".join(map(str, sorted({min(sizes), max(sizes)}))) if sizes else None


def _ends(rows: Rows) -> list[float]:
    times = rows["time"][np.isfinite(rows["time"])]
    return [float(times.min()), float(times.max())] if len(times) else []


def _statistics(finding: Finding) -> list[tuple[str, str]]:
    subject, found, values = finding.subject, finding.capability, finding.subject.values
    if subject.is_joint or not len(values):
        return []
    span = float(np.ptp(values))
    rows = [("Mean", figure_text(float(values.mean()), span / 3))]
    if subject.is_counted:
        rows.append(("Total", f"{values.sum():,.0f}"))
    elif span:
        rows.append(("Standard deviation", _three_digits(float(values.std(ddof=1)))))
    if found and found.method == "normal":
        rows.append(("Short-term sigma", _three_digits(found.sigma_within)))
    ends = (figure_text(float(end(values)), span / 10) for end in (np.min, np.max))
    return [*rows, ("Lowest and highest", " and ".join(ends))]


def _three_digits(value: float) -> str:
    return figure_text(value, value)
