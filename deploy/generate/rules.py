"""The alerts, in the forms that Prometheus and Grafana read."""

import re
from typing import Any

from deploy.generate.alerts import ALERTS, Alert
from deploy.generate.panels import PROMETHEUS

GROUP = "linewatch"
EXPRESSIONS = "__expr__"


def prometheus_rules() -> dict[str, Any]:
    rules = [{"alert": alert.name, "expr": alert.query, **_shared(alert)} for alert in ALERTS]
    return {"groups": [{"name": GROUP, "rules": rules}]}


def grafana_rules(*, paused: bool) -> dict[str, Any]:
    rules = [_grafana_rule(alert) | {"isPaused": paused} for alert in ALERTS]
    group = {"orgId": 1, "name": GROUP, "folder": GROUP, "interval": "10s", "rules": rules}
    return {"apiVersion": 1, "groups": [group]}


def _shared(alert: Alert) -> dict[str, Any]:
    return {
        "for": alert.wait,
        "labels": {"severity": alert.severity},
        "annotations": {"summary": alert.summary, "description": alert.remedy},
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
        **_shared(alert),
    }
