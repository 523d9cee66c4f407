"""The dashboard of the commonest causes, the charts that alarm most, and what is unanswered."""

from typing import Any

from deploy.generate import panels, sql
from deploy.generate.sql import CHART_TITLE, IN_RANGE

# The running share is in the label, since it has another scale than the bars.
_PARETO = f"""
    SELECT cause || ' (' || round(100 * sum(count(*)) OVER ranked / sum(count(*)) OVER ())
        || '% so far)' AS "Cause", count(*) AS "Alarms"
    FROM alarms WHERE cause IS NOT NULL AND {IN_RANGE} GROUP BY cause
    WINDOW ranked AS (ORDER BY count(*) DESC, cause) ORDER BY count(*) DESC, cause LIMIT 20"""
_CHARTS = f"""
    SELECT line || ' · ' || {CHART_TITLE} AS "Chart", count(*) AS "Alarms"
    FROM alarms WHERE {IN_RANGE} GROUP BY line, chart, part ORDER BY 2 DESC, 1 LIMIT 20"""
_UNANSWERED = f"""
    SELECT raised AS "Raised", cleared AS "Cleared", line AS "Line", {CHART_TITLE} AS "Chart",
        summary AS "What happened", episode AS "Alarm"
    FROM alarms WHERE answered IS NULL ORDER BY epoch DESC LIMIT 1000"""


def causes_dashboard() -> dict[str, Any]:
    every = [
        sql.bars("Causes", _PARETO).description("Each alarm counts once, with its latest cause."),
        sql.bars("Charts that alarm most", _CHARTS),
        sql.listing("Unanswered alarms", _UNANSWERED).description("Of any time, cleared or not.").height(12),
    ]
    board = panels.board("causes", "What was found after alarms, on every line.", every)
    return panels.plain(board.time("now-30d", "now").refresh("1m"))
