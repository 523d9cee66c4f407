"""The alerts, in the forms that Prometheus and Grafana read."""

import re
from typing import Any

from deploy.generate.alerts import ALERTS
from deploy.generate.alerts.alert import Alert
from deploy.generate.panels import PROMETHEUS
from monitor.web.metrics import catalogue as m

GROUP = "linewatch"
EXPRESSIONS = "__expr__"
# Only Prometheus can look the page's address up in a template, so Grafana links to its own dashboard.
_LINE, _CHART = "{{ $labels.line | urlquery }}", "{{ $labels.chart | urlquery }}"
_PAGE = f'{{{{ with query "{m.PAGE}" }}}}{{{{ . | sortByLabel "url" | first | label "url" }}}}{{{{ end }}}}'
PAGE_LINK = f"{_PAGE}/line?name={_LINE}&chart={_CHART}"
DASHBOARD_LINK = f"{{{{ externalURL }}}}d/linewatch-line?var-line={_LINE}&var-chart={_CHART}"


def prometheus_rules() -> dict[str, Any]:
    rules = [{"alert": alert.name, "expr": alert.query, **_shared(alert, PAGE_LINK)} for alert in ALERTS]
    return {"groups": [{"name": GROUP, "rules": rules}]}


def grafana_rules(*, paused: bool) -> dict[str, Any]:
    rules = [_grafana_rule(alert) | {"isPaused": paused} for alert in ALERTS]
    group = {"orgId": 1, "name": GROUP, "folder": GROUP, "interval": "10s", "rules": rules}
    return {"apiVersion": 1, "groups": [group]}


def _shared(alert: Alert, link: str) -> dict[str, Any]:
    texts = {"summary": alert.summary, "description": alert.remedy}
    return {
        "for": alert.wait,
        "labels": {"severity": alert.severity},
        "annotations": texts | {"link": link} if alert.is_of_a_line else texts,
    }


def _grafana_rule(alert: Alert) -> dict[str, Any]:
    query = {"refId": "A", "expr": alert.query, "instant": True, "range": False}
    above_zero = {
        "refId": "B",
        "type": "threshold",
        "expression": "A",
        "conditions": [{"evaluator": {"type": "gt", "params": [0]}}],
    }
    return {
        "uid": GROUP + re.sub("[A-Z]", lambda capital: f"-{capital[0].lower()}", alert.name),
        "title": alert.name,
        "condition": "B",
        "data": [
            {
                "refId": "A",
                "datasourceUid": PROMETHEUS.uid,
                "relativeTimeRange": {"from": 600, "to": 0},
                "model": query,
            },
            {"refId": "B", "datasourceUid": EXPRESSIONS, "model": above_zero},
        ],
        "noDataState": "OK",  # The queries give nothing while all is well.
        "execErrState": "Error",
        **_shared(alert, DASHBOARD_LINK),
    }
