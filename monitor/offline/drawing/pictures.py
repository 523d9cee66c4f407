"""What `--plot` writes of recorded charts: each one's panel, with a row for each of its alarms."""

import textwrap
from collections.abc import Callable, Sequence
from pathlib import Path

from charts.plots.style import INK, LEFT, MUTED, SPECIFICATION, Plot, shortened, styled
from monitor.offline.drawing.alarms import AlarmRow
from monitor.offline.drawing.chart import RecordedChart
from monitor.offline.plots import inline_svg, render_page, write

MOST_CHARTS = {".html": 40, ".png": 12, ".svg": 12}
MOST_ALARMS = {".html": 200, ".png": 10, ".svg": 10}
TITLE, LINE, GAP = 0.35, 0.16, 0.25  # Inches.
# Each column of a picture's table, with its width in letters.
COLUMNS = {"Alarm": 6, "Start": 21, "End": 21, "Part": 14, "Units to hold": 24, "What happened": 64}
INCHES_A_LETTER = 0.062


def most_charts(path: Path) -> int:
    return MOST_CHARTS[path.suffix.lower()]


def save_charts(path: Path, title: str, charts: Sequence[RecordedChart], tell: Callable[[str], None]) -> None:
    most, kind = most_charts(path), path.suffix.lower()
    if not charts:
        tell(f"There is nothing to draw, so {path} was not written.")
        return
    if len(charts) > most:
        tell(f"Drawing only the {most} charts with most alarms. Pick a line with --line.")
        charts = sorted(charts, key=lambda chart: -len(chart.alarms))[:most]
    if kind == ".html":
        sections = [
            (chart, inline_svg(_alone(chart)), chart.alarm_rows(MOST_ALARMS[kind])) for chart in charts
        ]
        write(path, render_page("charts.html", title=title, sections=sections), tell)
    else:
        write(path, _together(charts, MOST_ALARMS[kind]).render(kind[1:]), tell)


def _alone(chart: RecordedChart) -> Plot:
    panel = chart.panel()
    with styled():
        panel.draw(plot := Plot(panel.height), 0)
    return plot


def _together(charts: Sequence[RecordedChart], most_alarms: int) -> Plot:
    blocks = [(chart, chart.panel(), _table(chart, most_alarms)) for chart in charts]
    heights = [TITLE + panel.height + LINE * len(table) + GAP for _, panel, table in blocks]
    with styled():
        plot, top = Plot(sum(heights)), 0.0
        for (chart, panel, table), height in zip(blocks, heights, strict=True):
            # The marks keep the names in their order, where some are written from right to left.
            title = "\u200e" + "\u200e · ".join(
                shortened(name, 100 // len(chart.names)) for name in chart.names
            )
            plot.write(top + 0.15, LEFT, title, size=11, weight="bold")
            panel.draw(plot, top + TITLE)
            for place, (colour, cells) in enumerate(table):
                left = LEFT
                for cell, letters in zip(cells, COLUMNS.values(), strict=False):
                    plot.write(
                        top + TITLE + panel.height + 0.05 + place * LINE, left, cell, size=7.5, color=colour
                    )
                    left += (letters + 1) * INCHES_A_LETTER
            top += height
    return plot


def _table(chart: RecordedChart, most: int) -> list[tuple[str, list[str]]]:
    """Lines of text, each with its colour."""
    if not (rows := chart.alarm_rows(most)):
        return [(MUTED, ["No alarms."])]
    is_used = dict.fromkeys(COLUMNS, True) | {
        "Part": rows[0].part,
        "Units to hold": any(row.units for row in rows),
    }
    lines = [(MUTED, [name if is_used[name] else "" for name in COLUMNS])]
    lines += [(SPECIFICATION if row.is_out_of_spec else INK, line) for row in rows for line in _lines(row)]
    left = len(chart.alarms) - len(rows)
    return lines + [(MUTED, [f"and {left:,} more. An .html file lists more."])] * bool(left)


def _lines(row: AlarmRow) -> list[list[str]]:
    cells = (str(row.number), row.start, row.end, row.part, row.units, f"{row.kind}: {row.summary}")
    wrapped = [
        textwrap.wrap(cell, letters, max_lines=3, placeholder="…", break_on_hyphens=False)
        for cell, letters in zip(cells, COLUMNS.values(), strict=True)
    ]
    return [["".join(cell[line : line + 1]) for cell in wrapped] for line in range(max(map(len, wrapped)))]
