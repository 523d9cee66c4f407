"""One line's dashboard: each chart with its limits and alarms."""

from typing import Any

from grafana_foundation_sdk.builders import dashboard, stat, timeseries
from grafana_foundation_sdk.models import dashboard as model
from grafana_foundation_sdk.models.common import BigValueTextMode

from deploy.generate import panels
from monitor.web.metrics import catalogue as m

# Grafana escapes a variable as a regular expression if it may have several values, and otherwise as text.
LINE = '{line="$line"}'
CHARTS = '{line="$line", chart=~"$chart"}'
SERIES = '{line="$line", chart=~"$chart", by=~"$by"}'


def line_dashboard() -> dict[str, Any]:
    state = panels.figure("State", f"max({m.STATUS}{LINE})").mappings(panels.status_words())
    age = panels.figure("Since the last measurement", f"time() - max({m.LAST_MEASUREMENT}{LINE})").unit("s")
    every = [state, age, _capability("Cpk", m.CPK), _capability("Ppk", m.PPK), _control_chart()]
    board = (
        panels.board("line", "One line's charts, with their limits and alarms.", every)
        .with_variable(_variable("line", f"{m.STATUS}"))
        .with_variable(_any_of(_variable("chart", f"{m.ACTIVE}{LINE}")))
        # A chart without `by` has no such label, which only a pattern can match.
        .with_variable(_any_of(_variable("by", f"{m.ACTIVE}{CHARTS}")).all_value(".*"))
    )
    # The value is the time, so that an alarm between two scrapes is marked too, and where it was raised.
    raised = _annotation("Alarm raised", "red", f"1000 * max by (chart, by, limits) ({m.LAST_ALARM}{SERIES})")
    lasting = _annotation("In alarm", "orange", f"max by (chart, by, limits) ({m.ACTIVE}{SERIES}) > 0")
    return panels.plain(board) | {"annotations": {"list": [raised | {"useValueForTime": True}, lasting]}}


def _variable(label: str, series: str) -> dashboard.QueryVariable:
    return (
        dashboard.QueryVariable(label)
        .label(label.capitalize())
        .datasource(panels.PROMETHEUS)
        .query(f"label_values({series}, {label})")
        .refresh(model.VariableRefresh.ON_TIME_RANGE_CHANGED)
        .sort(model.VariableSort.ALPHABETICAL_ASC)
    )


def _any_of(variable: dashboard.QueryVariable) -> dashboard.QueryVariable:
    return variable.multi(True).include_all(True).current(model.VariableOption(text="All", value="$__all"))


def _annotation(name: str, colour: str, query: str) -> dict[str, Any]:
    built = (
        dashboard.AnnotationQuery().name(name).datasource(panels.PROMETHEUS).icon_color(colour).expr(query)
    )
    # The SDK has no builders for the keys that are the Prometheus data source's own.
    own = {"step": "10s", "titleFormat": name, "textFormat": "{{chart}}", "tagKeys": "by,limits"}
    return panels.plain(built) | own


def _capability(name: str, metric: m.Metric) -> stat.Panel:
    index, doubt = f"max by (chart, by) ({metric}{SERIES})", f"on (chart, by) {m.NOT_NORMAL}{SERIES}"
    noted = f'label_replace({index} and {doubt}, "note", "(assumes normal; the baseline was not)", "", "")'
    return (
        panels.figure(name, f"{noted} or on (chart, by) {index}", legend="{{chart}} {{by}} {{note}}")
        .description(metric.help)
        .text_mode(BigValueTextMode.VALUE_AND_NAME)
        .no_value("Needs lsl or usl")
        .decimals(2)
        .span(8)
    )


def _control_chart() -> timeseries.Panel:
    drawn = {"Statistic": m.STATISTIC, "UCL": m.UCL, "Centre": m.CENTER, "LCL": m.LCL}
    queries = {f"{name} {{{{by}}}}": f"max by (by) ({metric}{SERIES})" for name, metric in drawn.items()}
    panel = (
        panels.graph("$chart", queries)
        .description("The latest point at each scrape. The history dashboard shows every point.")
        .repeat("chart")
        .repeat_direction("v")
        .span(24)
        .height(9)
    )
    for query, colour, dash in (("B", "red", [10, 10]), ("C", "gray", [2, 6]), ("D", "red", [10, 10])):
        guide = {
            "color": {"mode": "fixed", "fixedColor": colour},
            "custom.lineStyle": {"fill": "dash", "dash": dash},
            "custom.lineInterpolation": "stepAfter",
            "custom.showPoints": "never",
        }
        panel.override_by_query(query, panels.settings(guide))
    return panel
