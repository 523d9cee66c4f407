"""Record release 1: `python -m tests.release.record`, at the commit that added this file.

It refuses any other code than the release's. It looks inside that code, to check that the recording is
complete, and imports it only when run, since later releases have other modules.
"""

import asyncio
import gzip
import json
import os
import subprocess
import sys
import tempfile
import time
import typing
from pathlib import Path

import msgspec
import numpy as np
import yaml

from tests.plant import Plant
from tests.programs import until
from tests.release import simulated, topics, upgrade
from tests.release.expectations import DATA, ROOT, without_wording, write
from tests.release.stored import ALARMS, CONTROL, GROUP, REJECTED, RELAY, SHARDS, STATE, Dump, Record, Stored
from tests.release.stories import STAGES, gateways_story, plant_story

RELEASE = "1fe4b5b"
INPUTS = DATA / "inputs"


def record_stream(address, folder, name, story, resets, waiting, unread):
    config = yaml.safe_load((DATA / name / "config.yaml").read_text())
    with Plant(address, folder) as plant:
        # The stored names must not depend on the run, and each story needs topics of its own.
        names = [
            *dict.fromkeys(each.topic for each in story["first"]),
            STATE,
            RELAY,
            CONTROL,
            ALARMS,
            REJECTED,
        ]
        ids = {topic: topics.create(plant, topic.replace(GROUP, plant.group)) for topic in names}
        there = topics.Renaming({GROUP: plant.group}, {})
        back = topics.Renaming({plant.group: GROUP}, {there(topic): ids[topic] for topic in ids})

        def send(stage):
            topics.send(address, [there.record(each) for each in story[stage]])

        topics.configure(plant, config)
        worker = plant.start_worker()
        send("first")
        plant.drain()
        for reset in resets:
            plant.run("reset", *reset, "--wait", 60)
        send("stored")
        if waiting:
            give_reset_ahead(plant, ids, story, *waiting)
        plant.drain()
        worker.stop()

        topics.configure(plant, config, checkpoint_interval="5m")
        worker = plant.start_worker()
        send("killed")
        until(lambda: sum(worker.metric("measurements_total")) and not any(worker.metric("consumer_lag")))
        time.sleep(3)
        worker.kill()

        topics.configure(plant, config)
        send("unread")
        if unread:
            plant.run("reset", *unread, "--wait", 0)
        engines = read_engines(plant)
        dump = Dump(ids, read_topics(plant, names), story["later"], limits_versions(engines))
        (DATA / name / "topics.msgpack.gz").write_bytes(gzip.compress(msgspec.msgpack.encode(dump), mtime=0))
        stored = Stored(name)
        check_state(stored, engines)
        if name == "plant":
            write_frozen_config(plant)
        sequel = upgrade.go_on(plant, stored, there, back)

    charts = upgrade.chart_names(config)
    for file, view in (
        ("alarms", upgrade.alarms_of),
        ("limits", upgrade.limits_of),
        ("gauges", upgrade.gauges_of),
    ):
        write(f"{name}/{file}", {chart: without_wording(view(sequel, chart)) for chart in charts})
    write(f"{name}/stream", without_wording({"rejected": sequel.rejected, "order": upgrade.order_of(sequel)}))
    silent = [chart for chart in charts if not upgrade.alarms_of(sequel, chart)]
    assert not silent, f"no alarm after the upgrade: {silent}"
    for alarm in (each for each in sequel.alarms if each["type"] == "auto"):
        assert stored.is_fitted_later(alarm) == alarm["chart"].startswith(upgrade.NEW_AUTO_FIT)
    if name == "plant":
        check_metrics(sequel)
        write("results/metrics", {"metrics": upgrade.metrics_of(sequel)})
        assert {each["line"] for each in sequel.alarms if each["reason"] == "reset"} == {
            waiting[0],
            unread[0],
        }


def give_reset_ahead(plant, ids, story, line, chart, how):
    """A reset given while the worker is two stages behind, so that its checkpoints hold it as waiting."""
    from monitor.stream.checkpoint import Command

    records = [each for stage in STAGES[:-1] for each in story[stage]]
    ends = {shard: sum(each.partition == shard for each in records) for shard in range(SHARDS)}
    command = msgspec.json.encode(Command("0" * 32, line, chart, how, {ids[f"{GROUP}.in"]: ends}))
    for shard in range(SHARDS):
        plant.send_raw([(None, command)], partition=shard, topic=f"{plant.group}-control")


def read_topics(plant, names):
    """Under the stored group's name, and with the topics' own ids."""
    back, records = topics.Renaming({plant.group: GROUP}, {}), []
    for topic in names:
        found = [
            Record(
                topic, each.partition, each.offset, each.timestamp, each.key, each.value, list(each.headers)
            )
            for each in plant.read(topic.replace(GROUP, plant.group))
        ]
        if topic == STATE:
            found = [each for each in {each.key: each for each in found}.values() if each.value]
        for each in sorted(found, key=lambda each: (each.partition, each.offset)):
            if topic == REJECTED:  # Its id stays, since the topics' ids do.
                headers = [(key, back(value.decode()).encode()) for key, value in each.headers]
                records.append(each._replace(value=back(each.value.decode()).encode(), headers=headers))
            else:
                records.append(back.record(each))
    assert plant.group.encode() not in msgspec.msgpack.encode(records)
    return records


def read_engines(plant):
    from monitor.stream.clients import read_states

    from monitor.config import load_config

    return [state.engine for state in asyncio.run(read_states(load_config(plant.config)))]


def series_of(engines):
    return [
        (bank, slot) for engine in engines for bank in engine.banks.values() for slot in bank.series.live()
    ]


def limits_versions(engines):
    given = {bank.limits.version(0) for bank in engines[0].banks.values() if not bank.entry.learn}
    learned = {bank.limits.version(slot) for bank, slot in series_of(engines) if bank.limits.chart(slot)}
    return sorted(given | learned)


def check_state(stored, engines):
    from charts.catalogue import TYPES

    series = series_of(engines)
    half_full = {
        type(b.entry.intake.subgroup) for b, slot in series if b.series.columns["subgroup"][slot].any()
    }
    assert any(np.isfinite(bank.series.columns["partial"][slot]).any() for bank, slot in series)
    assert any(engine.open_alarms() for engine in engines)
    assert any(checkpoint["relayed"] for checkpoint in stored.checkpoints.values())
    assert stored.published_since_checkpoint
    assert not any(
        each["chart"].startswith(upgrade.NEW_AUTO_FIT) for each in stored.published_since_checkpoint
    )
    ends = {shard: each["outputs"][REJECTED]["offset"] for shard, each in stored.checkpoints.items()}
    assert any(each.offset >= ends[each.partition] for each in stored.topic(REJECTED))
    assert RELAY in {each.topic for each in stored.unread}
    if stored.name == "gateways":
        assert any(any(engine.lines.columns["labels"]) for engine in engines)
        return
    assert half_full == {int, str}
    assert {bank.entry.type for bank, slot in series if bank.limits.chart(slot)} >= TYPES.keys()
    assert {bank.entry.type for bank, slot in series if bank.limits.collected(slot)} == TYPES.keys() - {
        "residual"
    }
    assert "spec" in {alarm.rule for engine in engines for alarm in engine.open_alarms()}
    assert any(engine.lines.columns["retired"].any() for engine in engines)
    assert all(checkpoint["waiting"] for checkpoint in stored.checkpoints.values())
    assert CONTROL in {each.topic for each in stored.unread}


def check_metrics(sequel):
    from monitor.web.catalogue import METRICS

    samples = [sample for family in sequel.metrics for sample in family.samples]
    for metric in METRICS:
        assert str(metric).removesuffix("_total") in upgrade.metrics_of(sequel), metric
        assert not metric.labels or any(each.name == str(metric) for each in samples), metric


def write_frozen_config(plant):
    entries = [entry for entry in yaml.safe_load(plant.run("limits").stdout) if entry["lines"] == "press-1"]
    rows = [yaml.safe_dump(entry, default_flow_style=True, sort_keys=False, width=10**6) for entry in entries]
    head = "# What `linewatch limits` printed for one line.\ncharts:\n"
    (INPUTS / "frozen.yaml").write_text(head + "".join(f"  - {row}" for row in rows))


def check_keys():
    """The configs have every key of every section, entry and chart type."""
    from charts.catalogue import TYPES
    from pydantic import BaseModel

    from charts.sensors.model import Sensor
    from monitor.config import Config

    def models_in(annotation):
        if isinstance(annotation, type) and issubclass(annotation, BaseModel):
            return [annotation]
        return [model for each in typing.get_args(annotation) for model in models_in(each)]

    def missing(model, values, place):
        mappings = [
            m for each in values for m in (each if isinstance(each, list) else [each]) if type(m) is dict
        ]
        for key, field in model.model_fields.items():
            given = [each[key] for each in mappings if key in each]
            yield from [f"{place}{key}"] * (not given)
            # A topic's keys are those of `input`, so one of the two places will do for a registry.
            for inner in models_in(field.annotation) if f"{place}{key}" != "input.registry" else ():
                yield from missing(inner, given, f"{place}{key}.")

    names = ("every-chart", "every-section", "short-forms")
    configs = [yaml.safe_load((INPUTS / f"{name}.yaml").read_text()) for name in names]
    entries, absent = configs[0]["charts"], list(missing(Config, configs, ""))
    absent += missing(Sensor, [entry.get("sensors") for entry in entries], "sensors.")
    for name, kind in TYPES.items():
        used = {key for entry in entries if entry["type"] == name for key in entry}
        absent += [f"{name}.{key}" for key in kind.key_names() if key not in used]
    assert not absent, f"no config has {absent}"


def write_states():
    from tests.release.test_library import CUT, GIVEN, part, parts_of

    rows = []
    for name in GIVEN:
        kind, keys, values, columns = parts_of(name)
        chart = kind(**keys)
        _, state = chart.step(chart.start(), values[:CUT], **part(columns, slice(CUT)))
        rows.append(f' "{name}": {json.dumps(state)}')
    (INPUTS / "states.json").write_text("{\n" + ",\n".join(rows) + "\n}\n")


def main():
    if subprocess.run(["git", "diff", "--quiet", RELEASE, "--", "charts", "monitor"], cwd=ROOT).returncode:
        sys.exit(f"The code is not that of {RELEASE}, so there is nothing to record.")
    from monitor.embedded import Broker, free_port

    check_keys()
    for path in (DATA / "results").glob("*.json"):
        path.unlink()
    simulated.write_files(INPUTS)
    write_states()
    with tempfile.TemporaryDirectory() as scratch, Broker(Path(scratch) / "kafka", free_port()) as broker:
        for name, story in (("plant", plant_story), ("gateways", gateways_story)):
            record_stream(broker.address, Path(scratch), name, *story())
    # The other tests take down their own results. The upgrade's come from the run above, on its own topics.
    tests = [f"tests/release/test_{name}.py" for name in ("commands", "library", "stream_commands")]
    env = os.environ | {"LINEWATCH_AMEND": "1"}
    subprocess.run([sys.executable, "-m", "pytest", "-q", *tests], cwd=ROOT, env=env, check=True)


if __name__ == "__main__":
    main()
