"""Kafka, workers, Prometheus, Alertmanager and a webhook, all real, in a plant where much has gone wrong."""

import json
import math
import re
import socket
import time
from urllib.parse import parse_qs, urlsplit

import pytest
from aiokafka import TopicPartition
from aiokafka.admin import RecordsToDelete

from monitor.embedded import free_port
from tests.deploy import grafana
from tests.deploy.stack import Stack
from tests.plant import Plant
from tests.programs import until

LINE = r"""Ol' "press" \2\ (a|b)+ [x].* {ü}, ^$"""
CHART = 'bore (mm) "a.b"'
CAVITY = r"1\"+"
BY = f"cavity={CAVITY}"
KNOWN = {"type": "individuals", "mean": 10, "sigma": 1}
CHARTS = [
    KNOWN | {"name": CHART, "field": "bore", "by": "cavity", "lsl": 2, "usl": 18, "silent_after": "1s"},
    KNOWN | {"name": "weight", "field": "weight"},
    KNOWN | {"name": "typo", "field": "wieght"},
    # No entry takes the part that is sent.
    *(KNOWN | {"name": "depth", "field": "depth", "when": {"part": part}} for part in "AB"),
]
# The first three compare with minutes ago, which promtool's tests can do and this one cannot wait for.
# tests/followers/test_recorder.py brings about the last.
NOT_BROUGHT_ABOUT = {"LagGrowing", "HistoryBehind", "WorkerMissing", "HistorySplit"}


def units(line, values):
    return [{"line": line, "bore": value, "cavity": CAVITY, "weight": 10} for value in values]


def notices(stack, name):
    """Each time that the webhook was told of this alert."""
    return [alert for call in stack.told for alert in call["alerts"] if alert["labels"]["alertname"] == name]


@pytest.fixture
def dead_port():
    """A port that refuses connections, and that nothing else can take."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held.getsockname()[1]


def test_a_shifted_line_reaches_the_webhook_once_and_every_query_has_data(plant, tmp_path, dead_port):
    port, stranded_port = free_port(), free_port()
    (tmp_path / "stranded").mkdir()
    with Stack(tmp_path) as stack, Plant(f"127.0.0.1:{dead_port}", tmp_path / "stranded") as stranded:
        stack.start([port, stranded_port, dead_port])
        plant.create()
        followers = {"history": {"url": "sqlite:///history.db"}, "notify": [f"json://127.0.0.1:{dead_port}"]}
        plant.configure(CHARTS, causes=["tool wear"], **followers)
        worker = plant.start_worker(port=port)
        stranded.configure(CHARTS[1:2], **followers)
        stranded.start_worker(port=stranded_port, wait=False)

        steady = [9.5, 10.5] * 15
        plant.send([*units(LINE, [*steady, 14, 15, 20]), *units("steady", steady)], partition=0)
        # One record raises and clears this line's first alarm, so no scrape can see it open.
        blip = [each | {"time": time.time() - 7200} for each in units("blip", [*steady, 14, *steady])]
        plant.send_raw([(b"blip", json.dumps(blip).encode())], partition=0)
        until(lambda: len(notices(stack, "LineOutOfControl")) >= 2, lambda: stack.told)
        until(lambda: notices(stack, "LineOutOfSpecification"), lambda: stack.told)
        assert not stack.now('max_over_time(linewatch_alarm_active{line="blip"}[1h]) > 0')

        restart_with_a_loss(plant, worker, stack)
        plant.send(units("split", steady), partition=1)
        plant.send(units("split", steady), partition=2)
        plant.send_raw([(b"steady", b"not JSON")], partition=0)
        plant.send([{"line": "steady", "part": "C", "depth": 10}], partition=0)

        check_alert_queries(stack)
        for dashboard in grafana.DASHBOARDS.values():
            check_dashboard(stack, dashboard)

        until(lambda: notices(stack, "RecordsLost") and notices(stack, "RecordsRejected"), lambda: stack.told)
        told = notices(stack, "LineOutOfControl")
        assert sorted((each["status"], each["annotations"]["summary"]) for each in told) == [
            ("firing", f"Line {line}, chart {CHART} ({BY}): out of control") for line in (LINE, "blip")
        ]
        assert all("linewatch reset" in each["annotations"]["description"] for each in told)
        link = urlsplit(next(each for each in told if each["labels"]["line"] == LINE)["annotations"]["link"])
        assert (link.port, link.path, parse_qs(link.query)) == (
            port,
            "/line",
            {"name": [LINE], "chart": [CHART]},
        )

        for each in (*plant.workers, *stranded.workers):
            each.kill()
        until(lambda: stack.now(grafana.alert_queries()["NoWorker"]), "NoWorker")


def restart_with_a_loss(plant, worker, stack):
    plant.drain_into_history()
    worker.stop()
    points = TopicPartition(f"{plant.group}-points", 0)
    plant.send_raw([(None, b"unrecorded")], topic=points.topic, partition=0)
    plant.admin(lambda admin: admin.delete_records({points: RecordsToDelete(-1)}))
    until(lambda: not stack.now("linewatch_alarm_active"), "the series to vanish")
    plant.send(units("steady", [10] * 3), partition=1)
    plant.admin(lambda admin: admin.delete_records({TopicPartition(plant.source, 1): RecordsToDelete(3)}))
    plant.start_worker(port=worker.port)


def check_alert_queries(stack):
    for name, query in grafana.alert_queries().items():
        if name in NOT_BROUGHT_ABOUT:
            assert stack.now(query) == []
            selectors = re.findall(r"linewatch_\w+|up\{.*?\}", query)
            assert selectors and all(map(stack.now, selectors)), name
        elif name != "NoWorker":
            found = until(lambda query=query: stack.now(query), name)
            assert all(float(each["value"][1]) > 0 for each in found), f"Grafana would not fire {name}"


def check_dashboard(stack, dashboard):
    """With every variable but the line at All, and then at one value."""
    for picks in ({"line": LINE}, {"line": LINE, "chart": CHART, "by": BY}):
        chosen = {}
        for variable in grafana.variables(dashboard):
            series, label = grafana.label_values(variable)
            options = stack.ask(f"label/{label}/values", **{"match[]": grafana.interpolated(series, chosen)})
            if pick := picks.get(variable["name"]):
                assert pick in options
                chosen[variable["name"]] = grafana.escaped(variable, [pick])
            else:
                assert options
                chosen[variable["name"]] = variable.get("allValue") or grafana.escaped(variable, options)
        targets = [target for panel in dashboard["panels"] for target in panel["targets"]]
        for target in (*targets, *grafana.annotations(dashboard)):
            query = grafana.interpolated(target["expr"], chosen)
            until(lambda query=query, target=target: has_numbers(stack, query, target.get("instant")), query)


def has_numbers(stack, query, instant):
    if instant:
        points = [each["value"] for each in stack.now(query)]
    else:
        points = [point for each in stack.lately(query) for point in each["values"]]
    return any(math.isfinite(float(value)) for _, value in points)
