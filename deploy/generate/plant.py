"""The plant's dashboard: every line's state, and recent alarms."""

from typing import Any

from grafana_foundation_sdk.builders import common, statetimeline
from grafana_foundation_sdk.models.common import VisibilityMode

from deploy.generate import panels
from monitor.web.metrics import catalogue as m
from monitor.web.survey import Status

MOST_ROWS = 20


def plant_dashboard() -> dict[str, Any]:
    counts = [
        panels.figure(text, f'sum({m.LINES}{{status="{status.name.lower()}"}})', above_zero=colour)
        for status, (text, colour) in panels.STATUSES.items()
    ]
    omitted = panels.figure("Not listed", f"sum({m.OMITTED})").description(
        "Lines beyond http.exported_lines. They are counted here, and listed while in alarm or silent."
    )
    lines = panels.listing(
        "Lines", f"max by (line) ({m.STATUS})", {"line": "Line", "Value": "State"}
    ).override_by_name(
        "State",
        panels.settings(
            {"mappings": panels.status_words(), "custom.cellOptions": {"type": "color-background"}}
        ),
    )
    raised = f"max by (line, chart, by, limits) (max_over_time({m.LAST_ALARM}[$__range]))"
    alarms = (
        panels.listing(
            "Recent alarms",
            f"1000 * ({raised} > time() - $__range_s)",
            {"Value": "Raised", "line": "Line", "chart": "Chart", "by": "By", "limits": "Limits"},
        )
        .description("Each chart's latest alarm in the time range. The alarms topic has every one.")
        .no_value("–")
        .override_by_name("Raised", panels.settings({"unit": "dateTimeAsLocal"}))
    )
    every = [*counts, omitted, lines, alarms, _timeline()]
    return panels.plain(panels.board("plant", "Every line's state, and recent alarms.", every))


def _timeline() -> statetimeline.Panel:
    worst = f"max by (line) (max_over_time({m.STATUS}[$__range] @ end())) >= {Status.SILENT.value}"
    query = f"max by (line) (max_over_time({m.STATUS}[$__rate_interval])) and topk({MOST_ROWS}, {worst})"
    return (
        statetimeline.Panel()
        .title("Lines that were in alarm or silent")
        .description(f"Up to {MOST_ROWS} of them, those that were in alarm before the others.")
        .datasource(panels.PROMETHEUS)
        .with_target(panels.over_time(query, "{{line}}"))
        .mappings(panels.status_words())
        .merge_values(True)
        .show_value(VisibilityMode.AUTO)
        .legend(common.VizLegendOptions().show_legend(False))
        .span(24)
        .height(12)
    )
