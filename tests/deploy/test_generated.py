"""The generated files are current, name only what is exported, and fit what Grafana is given."""

import itertools
import re

import pytest
import yaml

from deploy.generate.files import DEPLOY, ROOT, generated
from deploy.generate.rules import DASHBOARD_LINK, PAGE_LINK
from monitor.web.metrics.catalogue import METRICS
from tests.deploy import grafana

PROMETHEUS_RULES = yaml.safe_load((DEPLOY / "prometheus/rules.yml").read_text())["groups"][0]["rules"]
PROMETHEUS, POSTGRESQL = grafana.SOURCES


def test_the_committed_files_are_current():
    files = generated()
    stale = [str(path.relative_to(ROOT)) for path, text in files.items() if path.read_text("utf-8") != text]
    assert not stale, "run `python -m deploy.generate`"
    assert {*DEPLOY.glob("grafana/dashboards/*"), *DEPLOY.glob("grafana/alerts/*")} <= files.keys()


def test_queries_name_only_exported_metrics_and_their_labels():
    exported = {
        f"{metric}{'_bucket' * (metric.kind == 'histogram')}": {*metric.labels, "job"} for metric in METRICS
    }
    queries = [*grafana.every_query(), *(rule["expr"] for rule in PROMETHEUS_RULES)]
    selectors = [found for query in queries for found in re.findall(r"(linewatch_\w+)(\{.*?\})?", query)]
    assert selectors
    for name, matchers in selectors:
        assert name in exported
        assert set(re.findall(r'(\w+)[=!]~?"', matchers)) <= exported[name], name


@pytest.mark.parametrize("notifier", ["prometheus", "grafana"])
def test_grafana_has_the_same_alerts_as_prometheus(notifier):
    rules = grafana.alert_rules(notifier)
    assert [
        {"alert": rule["title"], "expr": rule["data"][0]["model"]["expr"]}
        | {key: rule[key] for key in ("for", "labels")}
        | {
            "annotations": {
                key: text.replace(DASHBOARD_LINK, PAGE_LINK) for key, text in rule["annotations"].items()
            }
        }
        for rule in rules
    ] == PROMETHEUS_RULES
    assert len({rule["uid"] for rule in rules}) == len(rules)
    for rule in rules:
        assert re.fullmatch(r"[\w-]{1,40}", rule["uid"])  # Grafana refuses to start otherwise.
        assert rule["data"][0]["datasourceUid"] == PROMETHEUS["uid"]
        assert "$value" not in str(rule["annotations"])


@pytest.mark.parametrize("name", sorted(grafana.ALL_DASHBOARDS))
def test_the_links_between_dashboards_are_not_in_the_menu_that_hides_them(name):
    [link] = grafana.ALL_DASHBOARDS[name]["links"]
    assert (link["type"], link.get("placement")) == ("dashboards", None)


@pytest.mark.parametrize("name", sorted(grafana.ALL_DASHBOARDS))
def test_panels_use_the_provisioned_source_and_do_not_overlap(name):
    dashboard = grafana.ALL_DASHBOARDS[name]
    panels = dashboard["panels"]
    source = PROMETHEUS if name in grafana.DASHBOARDS else POSTGRESQL
    for each in (*panels, *grafana.variables(dashboard), *grafana.annotations(dashboard)):
        if each.get("type") not in ("row", "textbox"):
            assert each["datasource"] == {"type": source["type"], "uid": source["uid"]}
    assert len({panel["id"] for panel in panels}) == len(panels)
    cells = [
        cell
        for at in (panel["gridPos"] for panel in panels)
        for cell in itertools.product(range(at["x"], at["x"] + at["w"]), range(at["y"], at["y"] + at["h"]))
    ]
    assert len(set(cells)) == len(cells) and max(cells)[0] < 24
