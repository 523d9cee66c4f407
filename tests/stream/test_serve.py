"""A worker on the real broker."""

import base64
import json

from tests.factory import STREAM_CHARTS, UNIT_CHART, measurements, steady, take
from tests.papers import CASES
from tests.plant import by_line
from tests.programs import fetch, json_lines


def test_the_streams_alarms_equal_those_of_replay_across_partitions_and_a_restart(plant):
    plant.create(partitions=5)
    plant.configure(STREAM_CHARTS)
    sent = take(measurements(), 3000)
    plant.send(sent[:300])  # The first worker stops while some charts are learning and others in alarm.
    worker = plant.start_worker()
    plant.drain()
    assert sum(worker.metric("charts_learning")) > 0 < sum(worker.metric("alarm_active"))
    worker.stop()

    plant.send(sent[300:])
    worker = plant.start_worker()
    plant.drain()
    expected = plant.replay(sent)
    assert len(expected) > 200
    assert by_line(plant.alarms()) == by_line(expected)
    assert worker.metric("measurements_total") == [2700]
    assert len(plant.partitions(f"{plant.group}-state")) == 5
    assert all(
        record.key.decode() == json.loads(record.value)["line"] for record in plant.read(plant.alarm_topic)
    )


def test_sigterm_stores_what_no_checkpoint_had_and_leaves_the_group(plant):
    plant.configure([UNIT_CHART], {"checkpoint_interval": "5m", "session_timeout": "5m"})
    worker = plant.start_worker()
    plant.send(steady("a", [0, 5]))
    worker.wait_for_metric("alarms_total", [1])
    worker.stop()
    plant.drain()
    [described] = plant.admin(lambda admin: admin.describe_consumer_groups([plant.group]))
    assert "Empty" in described.groups[0]


def test_bad_records_are_rejected_with_reason_origin_and_bytes_and_the_stream_goes_on(plant):
    plant.create(partitions=1)
    plant.configure([UNIT_CHART, {"type": "poisson_ewma", "field": "n", "mean": 4}])
    worker = plant.start_worker()
    bad = {
        b"\xff\xfe not json": "not JSON",
        b"": "not JSON",
        b"[1, 2]": "not a JSON object",
        b'{"x": 1}': 'no "line"',
        b'{"line": "a", "x": "high"}': 'x: "high" is not a number',
        b'{"line": "a", "x": Infinity}': "x: inf is not a finite number",
        b'{"line": "a", "n": -2}': "n: -2 is negative",
        b'{"line": "a", "x": 1, "time": "soon"}': "neither ISO 8601 nor an epoch",
        b'{"line": "%s", "x": 1}' % (b"a" * 300): "longer than 256",
        b"[" * 5000 + b"]" * 5000: "nests more than 100",
        b"pump,line=a x=1.5": "set input.format: influx",
        b"\xff" * 1_000_000: "not JSON",
    }
    plant.send_raw([(b"a", value) for value in [*bad, None, b'{"line": "a", "x": 7, "n": "many"}']])
    plant.drain()

    *rejected, partly = plant.rejected()
    for offset, ((value, reason), rejection) in enumerate(zip(bad.items(), rejected, strict=True)):
        assert reason in rejection["reason"]
        assert [rejection[key] for key in ("topic", "partition", "offset", "key")] == [
            plant.source,
            0,
            offset,
            "a",
        ]
        assert value == (base64.b64decode if rejection["encoding"] == "base64" else str.encode)(
            rejection["value"]
        )
    assert partly["reason"] == 'n: "many" is not a number'
    assert [(alarm["value"], alarm["index"]) for alarm in plant.alarms()] == [(7, 1)]
    assert sum(worker.metric("rejected_total")) == len(bad) + 1


def test_a_flood_of_bad_records_floods_neither_the_log_nor_the_metrics(plant):
    plant.create(plant.rejected_topic, 1, **{"max.message.bytes": "400000"})
    plant.configure([UNIT_CHART])
    worker = plant.start_worker()
    plant.send_raw([(b"k", b"junk %d" % n) for n in range(5000)] + [(b"k", b"\xff" * 900_000)])
    plant.drain()
    *_, cut = rejected = plant.rejected()
    assert (len(rejected), cut["truncated"], cut["size"]) == (5001, True, 900_000)
    assert sorted(worker.metric("rejected_total")) == [0, 0, 0, 5001]
    assert worker.log.count("\n") < 15


def test_send_and_alarms_carry_a_file_there_and_back(plant):
    plant.configure([{"type": "individuals", "field": "strength", "mean": 250.1833, "sigma": 12.0573}])
    plant.run("send", CASES / "marble-new.csv", "--line", "marble", "--rate", "500")
    worker = plant.start_worker()
    plant.drain()
    followed = json_lines(
        plant.run("alarms", "--from-start", "--until-idle", "0", "--format", "jsonl").stdout
    )
    assert [(each["line"], each["event"], each["unit"]) for each in followed] == [
        ("marble", "raised", "20"),
        ("marble", "cleared", "25"),
    ]
    assert followed[0]["time"].startswith("20")  # The record's own timestamp.
    assert plant.run("alarms", "--until-idle", "0").stdout == ""
    assert fetch(f"{worker.url}/metrics", "POST")[0] == 405


def test_start_latest_skips_what_was_there_only_the_first_time(plant):
    plant.create()
    plant.configure([UNIT_CHART], {"start": "latest"})
    plant.send(steady("old", [9]))
    plant.start_worker().stop()
    plant.send(steady("new", [9]))
    plant.start_worker()
    plant.drain()
    assert [alarm["line"] for alarm in plant.alarms()] == ["new"]


def test_a_field_that_never_comes_is_told_with_those_that_do(plant):
    plant.configure([UNIT_CHART | {"field": "bore"}])
    worker = plant.start_worker()
    plant.send(steady("a", [1, 2]))
    worker.wait_for_log("no measurement had bore. Fields seen: line, time, x.")
    assert worker.metric("chart_idle") == [1]
    assert "no measurement had bore" in worker.api("lines")["notices"][0]
