"""The recorder on a real broker, when its database fails it. tests/stream/test_faults.py has the crashes."""

import csv
import io
import json
import sqlite3

import openpyxl
from aiokafka import TopicPartition
from aiokafka.admin import RecordsToDelete

from tests.factory import UNIT_CHART, steady
from tests.postgresql import Postgresql
from tests.programs import fetch, until


def test_a_database_that_is_down_or_full_delays_no_alarm_and_catches_up(plant):
    with Postgresql() as database:
        plant.configure([UNIT_CHART], history={"url": database.url(user="postgres:hunter2")})
        database.stop()
        worker, sent = plant.start_worker(), steady("a", [0, 9, 0, 0])
        plant.send(sent)
        until(lambda: len(plant.alarms()) == 2, "the alarms")
        worker.wait_for_log("cannot be used: connection failed")
        assert (worker.metric("history_up"), fetch(f"{worker.url}/readyz")[0]) == ([0], 200)
        assert "cannot be used" in plant.run("history", code=2).stderr
        database.start()
        worker.wait_for_metric("history_rows_total", [4])

        database.run(
            "CREATE FUNCTION full_disk() RETURNS trigger LANGUAGE plpgsql AS "
            "$$ BEGIN RAISE disk_full USING MESSAGE = 'No space left on device'; END $$",
            "CREATE TRIGGER full_disk AFTER INSERT ON linewatch_rows EXECUTE FUNCTION full_disk()",
        )
        plant.send(more := steady("a", [-9, 0], start=4))
        until(lambda: len(plant.alarms()) == 3, "the alarm")
        worker.wait_for_log("No space left on device")
        worker.wait_for_metric("history_up", [0])
        database.run("DROP TRIGGER full_disk ON linewatch_rows")
        plant.drain_into_history()
        assert plant.listed("history") == plant.replay(sent + more, "--points")
        assert worker.metric("history_up") == [1]
        assert "hunter2" not in worker.log


def test_workers_with_a_file_each_are_told_and_a_gap_is_reported(plant):
    plant.configure([UNIT_CHART], {"partitions": 1}, history={"url": "sqlite:///${FILE:-first}.db"})
    first, sent = plant.start_worker(), steady("a", [0, 1])
    second = plant.start_sabotaged(FILE="second")
    for worker in (first, second):
        worker.wait_for_log("write to 2 different databases")
        worker.wait_for_metric("history_databases", [2])
    plant.send(sent)
    for worker in (first, second):
        worker.wait_for_metric("history_rows_total", [2])
    second.stop()
    first.wait_for_metric("history_databases", [1])

    points = TopicPartition(f"{plant.group}-points", 0)
    plant.send(steady("a", [2], start=2))
    plant.send_raw([(None, b"not a block")], topic=points.topic)
    plant.drain_into_history()
    assert "records that are not linewatch's" in first.log
    plant.admin(lambda admin: admin.delete_records({points: RecordsToDelete(-1)}))
    assert first.metric("history_last_loss_timestamp_seconds") == []
    again = plant.start_sabotaged(FILE="second")
    again.wait_for_log("the history has a gap")
    until(lambda: again.metric("history_last_loss_timestamp_seconds"), "the metric")


def test_odd_records_are_passed_over_but_a_later_releases_response_waits_for_an_upgrade(plant):
    plant.configure([UNIT_CHART], {"partitions": 1}, history={"url": "sqlite:///history.db"})
    worker, topic = plant.start_worker(), f"{plant.group}-responses"
    note = {"id": "1", "kind": "note", "time": "2026-12-15T09:00:00Z", "user": "u", "line": "a"}
    odd = [note | {"time": ""}, {"schema": 2}]
    plant.send_raw([(b"a", json.dumps(each).encode()) for each in odd], topic=topic)
    plant.send_raw([(b"a", b"{}", [("shard", None)])], topic=plant.alarm_topic)
    plant.send(steady("a", [0]))
    plant.drain_into_history()
    assert len(plant.listed("history")) == 1

    plant.send_raw([(b"a", json.dumps(note | {"schema": 2, "kind": "new"}).encode())], topic=topic)
    worker.wait_for_log("a response has schema 2")
    worker.wait_for_metric("history_up", [0])
    assert fetch(f"{worker.url}/readyz")[0] == 200


def test_an_engineer_finds_an_alarm_and_its_units_after_a_restart(plant, tmp_path):
    chart = UNIT_CHART | {"usl": 4.5, "clear_after": "recovery"}
    plant.configure([chart], input={"timezone": "Asia/Baghdad"}, history={"url": "sqlite:///history.db"})
    assert "there is no history" in plant.run("episodes", code=2).stderr
    values, names = (
        [-0.5, -0.2] * 10 + [4, 5, 4, 5] + [-0.5, -0.2] * 10,
        {20: "=1+1", 21: "007", 22: "3-04385"},
    )
    sent = [each | {"unit": names.get(n, f"U{n}")} for n, each in enumerate(steady("a", values))]
    for half in (sent[:22], sent[22:]):
        worker = plant.start_worker()
        plant.send(half)
        plant.drain_into_history()
        assert bool(plant.listed("episodes", "--open")) == (half[-1] != sent[-1])
        worker.stop()

    control, _ = episodes = plant.listed("episodes", "--line", "a")
    assert [each["rule"] for each in episodes] == ["limit", "spec"]
    # The first measurement is of 2026-02-25 06:13:20 UTC, which is three hours later in Baghdad.
    assert plant.listed("episodes", "--to", "2026-02-25 09:13:40") == []
    assert plant.listed("episodes", "--from", "2026-02-25", "--to", "2026-02-25") == episodes
    period = ("--from", "2026-02-25 09:13:40", "--to", "2026-02-25T06:13:42Z")
    assert [point["unit"] for point in plant.listed("history", *period)] == ["=1+1", "007"]

    held = plant.run("hold", control["episode"][:8], "--format", "csv")
    assert [(row["unit"], row["out_of_spec"]) for row in csv.DictReader(io.StringIO(held.stdout[1:]))] == [
        ("'=1+1", "False"),
        ("007", "True"),
        ("3-04385", "False"),
        ("U23", "True"),
    ]
    assert "4 units to hold, 2 out of specification" in held.stderr
    plant.run("hold", control["episode"], "-o", tmp_path / "hold.xlsx")
    _, *rows = openpyxl.load_workbook(tmp_path / "hold.xlsx").active.rows
    assert [(row[0].value, row[0].data_type) for row in rows[:3]] == [(name, "s") for name in names.values()]
    assert str(rows[0][1].value) == "2026-02-25 09:13:40"

    complaint = plant.run("history", "--unit", "007").stderr
    assert "x is 5, above the upper limit of 4.5" in complaint and control["episode"] in complaint
    assert "on no alarm's hold list" in plant.run("history", "--unit", "U3").stderr
    for arguments, cause in [
        (("history", "--line", "A"), 'no line "A"'),
        (("history", "--from", "15/12/2026"), "is not a time"),
        (("hold", "abcdef12"), "has no alarm"),
    ]:
        assert cause in plant.run(*arguments, code=2).stderr
    with sqlite3.connect(tmp_path / "history.db") as file:
        assert file.execute('SELECT limits, "index" FROM limits ORDER BY 1').fetchall() == [
            ("control", 1),
            ("spec", 1),
        ]
