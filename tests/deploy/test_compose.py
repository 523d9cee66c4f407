"""The compose file as compose reads it, and the files that it and the Kubernetes example hand over."""

import os
import shutil
import subprocess
from functools import cache
from pathlib import Path

import pytest
import yaml

from deploy.generate.files import DEPLOY, ROOT
from monitor.config import load_config
from monitor.demo.lines import PLANT, simulated_rounds
from tests.deploy import grafana
from tests.programs import json_lines, linewatch, program


@cache
def compose():
    docker = shutil.which("docker")
    if docker and subprocess.run([docker, "compose", "version"], capture_output=True).returncode == 0:
        return [docker, "compose"]
    return [program("docker-compose")]


def run_config(**environment):
    """With .env.example in place of the developer's own .env."""
    command = [*compose(), "--env-file", ".env.example", "--profile", "demo", "--profile", "mqtt", "config"]
    environment = {key: os.environ[key] for key in ("PATH", "HOME") if key in os.environ} | environment
    return subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True, timeout=60)


@cache
def services(notifier="prometheus"):
    done = run_config(GRAFANA_ADMIN_PASSWORD="chosen", NOTIFIER=notifier)
    assert done.returncode == 0, done.stderr
    return yaml.safe_load(done.stdout)["services"]


def mounts(service):
    """Sources by target. Compose 1 prints the short form as it was written."""
    pairs = [
        each.split(":")[:2] if isinstance(each, str) else (each["source"], each["target"])
        for each in service["volumes"]
    ]
    return {target: Path(source) for source, target in pairs}


def test_there_is_no_default_password():
    done = run_config()
    assert done.returncode != 0 and "choose a password" in done.stderr


def test_services_are_pinned_checked_and_on_loopback():
    assert services()["simulated-lines"]["profiles"] == ["demo"]
    for name in ("kafka", "linewatch", "prometheus", "alertmanager", "grafana"):
        service = services()[name]
        assert "build" in service or service["image"].partition(":")[2].count(".") == 2
        assert service["healthcheck"]["test"]
        hosts = [
            each.split(":")[0] if isinstance(each, str) else each["host_ip"] for each in service["ports"]
        ]
        assert set(hosts) == {"127.0.0.1"}
        assert any(not source.is_absolute() for source in mounts(service).values()), "no named volume"


@pytest.mark.parametrize("notifier", ["prometheus", "grafana"])
def test_only_the_chosen_one_notifies(notifier):
    files = {target: path for each in services(notifier).values() for target, path in mounts(each).items()}
    assert all(path.exists() for path in files.values() if path.is_absolute())
    alertmanagers = yaml.safe_load(files["/etc/prometheus/notifier.yml"].read_text())
    (group,) = yaml.safe_load(files["/etc/grafana/provisioning/alerting/linewatch.yml"].read_text())["groups"]
    assert bool(alertmanagers) == (notifier == "prometheus")
    assert {rule["isPaused"] for rule in group["rules"]} == {notifier != "grafana"}


def test_the_services_find_each_other():
    config = load_config(DEPLOY / "linewatch.yaml")
    assert f"://{config.kafka.brokers[0]}" in services()["kafka"]["environment"]["KAFKA_ADVERTISED_LISTENERS"]
    prometheus = yaml.safe_load((DEPLOY / "prometheus/prometheus.yml").read_text())
    (discovery,) = prometheus["scrape_configs"][0]["dns_sd_configs"]
    assert "build" in services()[discovery["names"][0]]
    assert (config.http.host, config.http.port) == ("0.0.0.0", discovery["port"])

    given, provisioning = services()["grafana"], DEPLOY / "grafana/provisioning"
    (provider,) = yaml.safe_load((provisioning / "dashboards/linewatch.yml").read_text())["providers"]
    assert mounts(given)[provider["options"]["path"]] == DEPLOY / "grafana/dashboards"
    source, history = grafana.SOURCES
    database = services()[history["url"].removesuffix(":5432")]
    assert "ports" not in database
    sockets = config.history.url.get_secret_value().partition("?host=")[2]
    assert mounts(database)[sockets] == mounts(services()["linewatch"])[sockets] not in mounts(given).values()
    assert source["jsonData"]["timeInterval"] == prometheus["global"]["scrape_interval"]
    assert grafana.TOGGLE in given["environment"]["GF_FEATURE_TOGGLES_ENABLE"]


@pytest.mark.parametrize(
    ("tool", "arguments"),
    [
        ("promtool", ["check", "config", "prometheus/prometheus.yml"]),
        ("amtool", ["check-config", "alertmanager/alertmanager.yml"]),
    ],
)
def test_the_configs_are_valid_as_they_stand(tool, arguments):
    done = subprocess.run([program(tool), *arguments], cwd=DEPLOY, capture_output=True, text=True, timeout=60)
    assert done.returncode == 0, done.stdout + done.stderr


def test_the_mqtt_profile_runs_a_bridge_that_prometheus_finds(tmp_path):
    bridge, prometheus = (
        services()["bridge"],
        yaml.safe_load((DEPLOY / "prometheus/prometheus.yml").read_text()),
    )
    (discovery,) = prometheus["scrape_configs"][1]["dns_sd_configs"]
    assert (bridge["profiles"], discovery["names"]) == (["mqtt"], ["bridge"])
    assert f":{discovery['port']}/readyz" in bridge["healthcheck"]["test"][-1]
    written = mounts(bridge)[bridge["command"][-1]].read_text()
    (tmp_path / "config.yaml").write_text(written.replace("# mqtt:", "mqtt:"))
    assert load_config(tmp_path / "config.yaml").mqtt.format == "sparkplug"


def test_the_stacks_charts_cover_the_simulated_lines(tmp_path):
    path = tmp_path / "round.jsonl"
    path.write_bytes(b"\n".join(value for _, value, _ in next(simulated_rounds())))
    config = DEPLOY / "linewatch.yaml"
    points = json_lines(linewatch("replay", path, "-c", config, "--points", "--format", "jsonl").stdout)
    assert {point["line"] for point in points} == PLANT.keys()
    assert {point["chart"] for point in points} == {entry.name for entry in load_config(config).charts}


def test_the_kubernetes_example_holds_a_valid_config(tmp_path, monkeypatch):
    objects = {
        each["kind"]: each for each in yaml.safe_load_all((DEPLOY / "kubernetes/linewatch.yaml").read_text())
    }
    (container,) = objects["Deployment"]["spec"]["template"]["spec"]["containers"]
    monkeypatch.setenv(container["env"][0]["name"], "127.0.0.2")
    (tmp_path / "linewatch.yaml").write_text(objects["ConfigMap"]["data"]["linewatch.yaml"])
    http = load_config(tmp_path / "linewatch.yaml").http
    assert http.advertise == f"http://127.0.0.2:{container['ports'][0]['containerPort']}"
