"""The committed dashboards and alerts, and what Grafana 12.4 sends to Prometheus for them.

The escaping is that of `interpolateQueryExpr` in the npm package @grafana/prometheus 12.4.0, with the
feature toggle prometheusSpecialCharsInLabelValues on.
"""

import json
import re

import yaml

from deploy.generate.files import DEPLOY

ALL_DASHBOARDS = {
    path.stem: json.loads(path.read_text()) for path in DEPLOY.glob("grafana/dashboards/*.json")
}
DASHBOARDS = {
    name: ALL_DASHBOARDS[name] for name in ("plant", "line", "health")
}  # These need only Prometheus.
SOURCES = yaml.safe_load((DEPLOY / "grafana/provisioning/datasources/linewatch.yml").read_text())[
    "datasources"
]
TOGGLE = "prometheusSpecialCharsInLabelValues"
BUILT_IN = {"__range": "1800s", "__range_s": "1800", "__rate_interval": "40s"}


def alert_rules(notifier="grafana"):
    (group,) = yaml.safe_load((DEPLOY / f"grafana/alerts/notifier-{notifier}.yml").read_text())["groups"]
    return group["rules"]


def alert_queries():
    return {rule["title"]: rule["data"][0]["model"]["expr"] for rule in alert_rules()}


def variables(dashboard):
    return dashboard.get("templating", {}).get("list", [])


def annotations(dashboard):
    return dashboard.get("annotations", {}).get("list", [])


def label_values(variable):
    """The series and the label that a variable's query asks for."""
    return re.fullmatch(r"label_values\((.+), (\w+)\)", variable["query"]).groups()


def every_query():
    yield from alert_queries().values()
    for dashboard in DASHBOARDS.values():
        yield from (target["expr"] for panel in dashboard["panels"] for target in panel["targets"])
        yield from (annotation["expr"] for annotation in annotations(dashboard))
        yield from (label_values(variable)[0] for variable in variables(dashboard))


def escaped(variable, values):
    """What stands for a variable in a query, when these values are chosen."""
    if not (variable["multi"] or variable["includeAll"]):
        (value,) = values
        is_matcher = re.fullmatch(r'\w+(=|!=|=~|!~)".*"', value, re.ASCII)
        return value if is_matcher else value.translate({ord("\\"): r"\\", ord('"'): r"\""})
    table = {ord(sign): r"\\" + sign for sign in "$^*{}[]'+?.()|"} | {ord("\\"): r"\\\\", ord('"'): r"\\\""}
    patterns = [value.translate(table) for value in values]
    return patterns[0] if len(patterns) == 1 else f"({'|'.join(patterns)})"


def interpolated(query, chosen):
    return re.sub(r"\$(\w+)", lambda found: (BUILT_IN | chosen)[found[1]], query)
