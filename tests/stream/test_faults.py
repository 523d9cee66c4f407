"""Whatever fails, the alarms topic and the history end up with just what replay gives, in order.

`make soak` runs it for longer, with more seeds, and on a replicated cluster too.
"""

import json
import os
import signal

import psutil
import pytest
from aiokafka.admin import NewTopic

from monitor.embedded import Broker, free_port
from tests.factory import STREAM_CHARTS, UNIT_CHART, steady
from tests.plant import Plant, by_line
from tests.postgresql import Postgresql
from tests.programs import fetch, until
from tests.stream.chaos import SOAK, Chaos, Load
from tests.stream.cluster import Cluster

soak_only = pytest.mark.skipif(not SOAK, reason="it needs three brokers: make soak")


def assert_alarms_are_those_of_replay(plant, sent):
    expected = plant.replay(sent)
    assert expected
    assert by_line(plant.alarms()) == by_line(expected)


def assert_history_is_that_of_replay(plant, sent):
    plant.drain_into_history()
    assert by_line(plant.listed("history")) == by_line(plant.replay(sent, "--points"))
    stored = [
        (each["episode"], end)
        for each in plant.listed("episodes")
        for end in ("raised", "cleared")
        if each[end]
    ]
    assert sorted(stored) == sorted((alarm["episode"], alarm["event"]) for alarm in plant.replay(sent))


def configure_for_faults(plant, database):
    # Checkpoints are far enough apart that a fault finds alarms which the state does not yet hold.
    kafka = {"partitions": 4, "checkpoint_interval": "1s"}
    plant.configure(STREAM_CHARTS, kafka, history={"url": database.url()})


def suffer(plant, chaos, seed, of_brokers, more):
    load = Load(plant, seed)
    load.start()
    # The first kill finds the lines learning. Workers keep no files: each starts from the changelog.
    faults = [chaos.kill, chaos.join, chaos.freeze, chaos.join, chaos.kill, *of_brokers, chaos.leave]
    faults += [chaos.kill_recorders, chaos.crash_database]
    for fault in faults + chaos.random.choices(faults, k=more):
        fault()
    load.stopping = True
    load.join()
    plant.drain()

    assert_alarms_are_those_of_replay(plant, load.sent)
    assert_history_is_that_of_replay(plant, load.sent)
    rejected = [json.loads(each["value"])["unit"] for each in plant.rejected()]
    assert sorted(rejected) == sorted(row["unit"] for row in load.sent if row["flaws"] < 0)
    assert not any("unexpected" in worker.log for worker in plant.workers)


def place(plant, topic, nodes, **settings):
    new = NewTopic(topic, -1, -1, replica_assignments={0: nodes}, topic_configs=settings)
    until(lambda: plant.admin(lambda admin: admin.create_topics([new])).topic_errors[0][1] == 0, "the topic")


@pytest.mark.server
@pytest.mark.timeout(1800 if SOAK else 600)
@pytest.mark.parametrize("seed", range(SOAK or 1))
def test_no_fault_loses_or_repeats_an_alarm(tmp_path, seed):
    broker = Broker(tmp_path / "kafka", free_port())
    with Postgresql() as database, Plant(broker.address, tmp_path) as plant:
        configure_for_faults(plant, database)
        chaos = Chaos(plant, [broker], database, seed)
        first = chaos.start_worker(wait=False)
        first.wait_for_log("cannot be reached")
        assert [fetch(f"{first.url}/{route}")[0] for route in ("healthz", "readyz")] == [200, 503]
        with broker:
            first.wait_ready()
            suffer(plant, chaos, seed, [chaos.kill_broker], more=20 * bool(SOAK))


@soak_only
@pytest.mark.parametrize("seed", range(SOAK or 1))
def test_no_fault_loses_or_repeats_an_alarm_on_a_replicated_cluster(tmp_path, seed):
    with Cluster(tmp_path) as cluster, Postgresql() as database, Plant(cluster.address, tmp_path) as plant:
        configure_for_faults(plant, database)
        chaos = Chaos(plant, list(cluster.brokers.values()), database, seed)
        chaos.start_worker()
        suffer(plant, chaos, seed, [chaos.kill_broker, chaos.kill_broker_and_worker] * 2, more=4)


@soak_only
def test_an_alarm_that_a_dead_follower_hides_is_not_repeated(tmp_path):
    slow_to_notice = {"broker.session.timeout.ms": "60000", "replica.lag.time.max.ms": "60000"}
    with Cluster(tmp_path, slow_to_notice) as cluster, Plant(cluster.address, tmp_path) as plant:
        # Only the alarms are on node 3, so nothing else holds the next owner up.
        for topic in ("__consumer_offsets", "__transaction_state"):
            place(plant, topic, [1, 2], **{"cleanup.policy": "compact"})
        plant.configure([UNIT_CHART])
        for topic in (plant.source, plant.rejected_topic, f"{plant.group}-relay", f"{plant.group}-control"):
            place(plant, topic, [1, 2])
        place(plant, f"{plant.group}-state", [1, 2], **{"cleanup.policy": "compact"})
        place(plant, plant.alarm_topic, [1, 2, 3])
        worker, sent = plant.start_worker(), steady("a", [0, 9])
        cluster.kill(3)
        plant.send(sent)
        [segment] = cluster.brokers[1].folder.glob(f"data/{plant.alarm_topic}-0/*.log")
        until(lambda: segment.stat().st_size, "the alarm on the leader")
        worker.kill()
        assert plant.alarms() == []
        successor = plant.start_worker()
        plant.drain()
        assert_alarms_are_those_of_replay(plant, sent)
        assert "hides offsets 0 to 0, until its replicas have them" in successor.log


def test_a_worker_that_freezes_as_an_alarm_leaves_repeats_it_with_the_same_id(plant):
    """The one repeat that docs/operations.md allows. The history has none even then."""
    plant.configure([UNIT_CHART], {"partitions": 1}, history={"url": "sqlite:///history.db"})
    frozen, sent = plant.start_sabotaged("freeze_as_the_first_alarm_leaves"), steady("a", [0, 9])
    plant.send(sent)
    until(lambda: psutil.Process(frozen.process.pid).status() == psutil.STATUS_STOPPED, "the freeze")
    plant.start_worker()
    plant.drain()
    frozen.process.send_signal(signal.SIGCONT)
    until(lambda: len(plant.alarms()) > 1, "the repeat")
    assert plant.alarms() == 2 * plant.replay(sent)
    assert_history_is_that_of_replay(plant, sent)


@pytest.mark.parametrize("broken", [False, True], ids=["right order", "state before alarms"])
def test_the_comparison_fails_when_the_commit_order_is_broken(plant, broken):
    plant.configure([UNIT_CHART], {"partitions": 1})
    faults = "slow_alarms_and_die_after_a_checkpoint" + " store_state_without_waiting_for_alarms" * broken
    doomed = plant.start_worker(module="tests.stream.sabotaged", env=os.environ | {"SABOTAGE": faults})
    sent = steady("a", [0, 5, 0, 0, -5])
    plant.send(sent)
    assert doomed.process.wait(60) == 9
    plant.start_worker()
    plant.drain()
    if broken:
        with pytest.raises(AssertionError):
            assert_alarms_are_those_of_replay(plant, sent)
    else:
        assert_alarms_are_those_of_replay(plant, sent)


def test_a_chart_that_raises_is_reported_and_the_other_lines_go_on(plant):
    plant.configure([UNIT_CHART | {"type": "ewma"}], {"partitions": 1})
    worker = plant.start_worker(
        module="tests.stream.sabotaged", env=os.environ | {"SABOTAGE": "make_ewma_brittle"}
    )
    plant.send(steady("a", [0, 666, 9]) + steady("b", [9]))
    plant.drain()
    [rejection] = plant.rejected()
    assert (rejection["cause"], rejection["offset"]) == ("chart", 1)
    assert 'line "a", chart "x" failed' in rejection["reason"]
    assert "a bug in the chart" in worker.log
    assert [(alarm["line"], alarm["index"]) for alarm in plant.alarms()] == [("a", 3), ("b", 1)]


def test_an_alarm_that_a_changed_config_cannot_repeat_is_cleared(plant):
    plant.configure([UNIT_CHART], {"partitions": 1, "checkpoint_interval": "5m"})
    worker = plant.start_worker()
    plant.send(steady("a", [0, 5]))
    until(plant.alarms)
    worker.kill()
    plant.configure([UNIT_CHART | {"sigma": 10}])
    plant.start_worker()
    plant.drain()
    assert [(alarm["event"], alarm["reason"]) for alarm in plant.alarms()] == [
        ("raised", None),
        ("cleared", "reconfigured"),
    ]
