"""The history's dashboard: every point of a line's charts, with their limits, alarms and notes."""

from typing import Any

from grafana_foundation_sdk.builders import dashboard, timeseries
from grafana_foundation_sdk.cog.builder import Builder
from grafana_foundation_sdk.models.dashboard import Panel

from deploy.generate import panels, sql
from deploy.generate.sql import CHART_TITLE, IN_RANGE

OF_LINE = f"line = {sql.chosen_name('line')}"
OF_CHART = f"chart_id = ${{chart:sqlstring}} AND {IN_RANGE}"  # A row is repeated for each chart.
OF_CHOSEN = "(line, chart) IN (SELECT line, chart FROM charts WHERE chart_id IN (${chart:sqlstring}))"
TOUCHES_RANGE = "since <= $__timeTo() AND (cleared IS NULL OR cleared >= $__timeFrom())"


def history_dashboard() -> dict[str, Any]:
    lines = f"SELECT DISTINCT line AS __text, {sql.as_value('line')} AS __value FROM charts ORDER BY 1"
    charts = f"SELECT {CHART_TITLE} AS __text, chart_id AS __value FROM charts WHERE {OF_LINE} ORDER BY 1, 2"
    every: list[Builder[Panel] | dashboard.Row] = [
        sql.listing("Alarms", _ALARMS).height(6),
        dashboard.Row("${chart:text}").repeat("chart"),
        _measurements(),
        _control_chart(),
        dashboard.Row("Units and limits"),
        sql.listing("The unit named above", _UNIT).span(12),
        sql.listing("Changes of limits", _LIMITS).span(12),
    ]
    board = (
        panels.board("history", "Every point of a line's charts, with their limits and alarms.", every)
        .with_variable(sql.variable("line", lines))
        .with_variable(sql.variable("chart", charts).multi(True))
        .with_variable(dashboard.TextBoxVariable("unit").label("Unit"))
        .time("now-24h", "now")
        .refresh("1m")
    )
    marks = [sql.annotation("Units to hold", "orange", _HELD), sql.annotation("Notes", "blue", _NOTES)]
    return panels.plain(board) | {"annotations": {"list": marks}}


def _measurements() -> timeseries.Panel:
    units = f"""
        SELECT time, value AS "Value", usl AS "USL", lsl AS "LSL",
            CASE WHEN out_of_spec THEN value END AS "Out of specification"
        FROM units WHERE {OF_CHART} ORDER BY epoch"""
    own_limits = f"""
        SELECT time, value_ucl AS "UCL", value_lcl AS "LCL",
            CASE WHEN rule <> 'drift' THEN value END AS "Signal"
        FROM points WHERE {OF_CHART} AND average IS NOT NULL ORDER BY epoch"""
    return sql.graph("Measurements", [units, own_limits], _STYLES).description(
        "Each unit, with its specification. An auto chart also judges each value by itself, here."
    )


def _control_chart() -> timeseries.Panel:
    points = f"""
        SELECT time, coalesce(average, statistic) AS "Statistic",
            CASE WHEN average IS NULL THEN ucl ELSE 1 END AS "UCL",
            CASE WHEN average IS NULL THEN center ELSE 0 END AS "Centre",
            CASE WHEN average IS NULL THEN lcl ELSE -1 END AS "LCL",
            CASE WHEN rule = 'drift' OR (rule IS NOT NULL AND average IS NULL)
                THEN coalesce(average, statistic) END AS "Signal"
        FROM points WHERE {OF_CHART} ORDER BY epoch"""
    return sql.graph("Control chart", [points], _STYLES).description(
        "The chart's statistic. For an auto chart it is the running average, as a share of its limit."
    )


def _colour(name: str) -> dict[str, object]:
    return {"color": {"mode": "fixed", "fixedColor": name}}


def _guide(colour: str, *dash: int) -> dict[str, object]:
    stroke = {"fill": "dash", "dash": dash} if dash else {"fill": "solid"}
    line = {"custom.lineStyle": stroke, "custom.lineInterpolation": "stepAfter", "custom.showPoints": "never"}
    return _colour(colour) | line


def _marks(colour: str, size: int) -> dict[str, object]:
    return _colour(colour) | {"custom.drawStyle": "points", "custom.pointSize": size}


_STYLES = {
    "Value|Statistic": _colour("blue"),
    "UCL|LCL": _guide("orange", 10, 10),
    "Centre": _guide("gray", 2, 6),
    "USL|LSL": _guide("purple"),
    "Signal": _marks("red", 7),
    "Out of specification": _marks("purple", 11),
}
_ALARMS = f"""
    SELECT raised AS "Raised", cleared AS "Cleared", {CHART_TITLE} AS "Chart", summary AS "What happened",
        cause AS "Cause", action AS "Action", answered_by AS "By", episode AS "Alarm"
    FROM alarms WHERE {OF_LINE} AND {TOUCHES_RANGE} ORDER BY epoch DESC LIMIT 1000"""
_UNIT = f"""
    SELECT time AS "Time", line AS "Line", {CHART_TITLE} AS "Chart",
        coalesce(value::text, several) AS "Value", lsl AS "LSL", usl AS "USL",
        out_of_spec AS "Out of specification"
    FROM units WHERE unit = {sql.typed_text("unit")} ORDER BY epoch LIMIT 1000"""
_LIMITS = f"""
    SELECT time AS "From", {CHART_TITLE} AS "Chart", limits AS "Limits", version AS "Version",
        settings AS "Keys"
    FROM limits WHERE chart_id IN (${{chart:sqlstring}}) ORDER BY epoch DESC LIMIT 1000"""
_HELD = f"""
    SELECT since AS time, coalesce(until, $__timeTo()) AS timeend,
        {sql.as_html(f"'Units to hold for ' || {CHART_TITLE} || ': ' || summary")} AS text
    FROM alarms WHERE {OF_CHOSEN} AND {TOUCHES_RANGE} ORDER BY epoch DESC LIMIT 1000"""
_NOTES = f"""
    SELECT time, {sql.as_html("coalesce(text, kind) || ' (' || given_by || ')'")} AS text
    FROM responses WHERE {OF_LINE} AND kind <> 'acknowledge' AND {IN_RANGE} ORDER BY epoch DESC LIMIT 1000"""
