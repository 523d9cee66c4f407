"""The notifier on a real broker: each alarm is told once, whatever happens to workers and addresses."""

import contextlib
import json
import os
import sqlite3

import psutil
from aiokafka import TopicPartition
from aiokafka.admin import RecordsToDelete

from tests.factory import UNIT_CHART, steady
from tests.followers.receivers import SECRET, MailServer, Webhook, lines_told
from tests.programs import fetch, until

HTTP = {"public_url": "https://spc.plant.test"}
DEBUG = os.environ | {"LINEWATCH_DEBUG": "1"}


def address(url, **more):
    return {"url": url, "digest_every": "1s"} | more


def raise_on(plant, *lines):
    plant.send([each for line in lines for each in steady(line, [9])])


def wait_until_told(line, *receivers):
    for receiver in receivers:
        until(lambda: line in lines_told(receiver), lambda: f"{line} in {receiver.texts}")  # noqa: B023


def test_alarms_are_chosen_worded_and_gathered_while_one_address_is_dead(plant):
    with MailServer() as mail, Webhook() as hook, Webhook(503) as dead:
        notify = [
            address(mail.url()),
            address(hook.url, lines="press-*", cleared=True, kinds="control"),
            address(hook.url, charts="y*", kinds="spec"),
            address(dead.url, name="night shift"),
        ]
        charts = [
            UNIT_CHART | {"reaction": "Check the insert."},
            UNIT_CHART | {"name": "y[1]", "field": "y", "usl": 1},
        ]
        plant.configure(charts, {"partitions": 1}, notify=notify, http=HTTP)
        worker = plant.start_worker(env=DEBUG)
        raise_on(plant, "press-1")
        wait_until_told("press-1", mail, hook)
        [alarm] = plant.alarms()
        for text in (*mail.texts, *hook.texts):
            link = f"https://spc.plant.test/line?name=press-1&episode={alarm['episode']}"
            assert [
                each for each in (alarm["summary"][:16], "Check the insert.", link) if each not in text
            ] == []
        worker.wait_for_metric("notify_failing", [1], address="night shift")
        worker.wait_for_log('do not reach "night shift": it answers with HTTP status 503')
        assert (worker.metric("notifier_up"), fetch(f"{worker.url}/readyz")[0]) == ([1], 200)
        until(lambda: "do not reach" in str(worker.api("lines")["notices"]), "the notice")

        plant.run("shelve", "press-2", "--chart", "x", "--for", "1h")
        [ours] = plant.read(plant.alarm_topic)
        foreign = [(name, b"other/0" if name == "shard" else value) for name, value in ours.headers]
        plant.send_raw(
            [(b"k", ours.value, foreign), (b"k", b"not JSON", list(ours.headers))], topic=plant.alarm_topic
        )
        plant.send([*steady("press-2", [9]), *steady("press-1", [0, 0], start=1), {"line": "saw", "y": 2}])
        wait_until_told("saw", mail, hook)
        assert lines_told(mail) == ["press-1", "saw"]
        # The cleared event came first, but a digest puts it after the alarm.
        in_one_digest = len(hook.texts) == 2
        assert lines_told(hook) == ["press-1", *(["saw", "press-1"] if in_one_digest else ["press-1", "saw"])]
        assert "Cleared: x no longer signals" in hook.texts[1]

        raise_on(plant, *(f"oven-{number}" for number in range(300)))
        worker.wait_for_metric("messages_total", [3], address="notify[0] mailto")
        assert mail.mails[2]["subject"] == "300 alarms on 300 lines"
        assert SECRET not in worker.log + fetch(f"{worker.url}/metrics")[1] + json.dumps(worker.api("lines"))

        # The address is mended in the config. What it missed comes as one digest, and no other gets it again.
        worker.stop()
        with Webhook() as mended:
            plant.configure(charts, notify=[address(mended.url, name="night shift"), *notify[:3]], http=HTTP)
            worker = plant.start_worker()
            worker.wait_for_metric("messages_total", [1], address="night shift")
            raise_on(plant, "press-3")
            wait_until_told("press-3", mail, hook, mended)
        assert mended.posts[0]["title"] == "302 alarms on 302 lines"
        assert [lines_told(each).count("press-1") for each in (mail, hook, mended)] == [1, 2, 1]
        assert (len(mail.mails), worker.metric("notify_failing")) == (4, [0, 0, 0])


def test_an_alarm_is_told_once_as_workers_come_and_go(plant):
    with Webhook() as hook, Webhook() as added:
        plant.configure([UNIT_CHART], {"partitions": 1})
        old = plant.start_worker()
        raise_on(plant, "before")
        plant.drain()

        # A rolling restart sets notify. The old worker, which keeps the only shard, knows nothing of it.
        plant.configure([UNIT_CHART], notify=[address(hook.url)])
        first = plant.start_worker()
        raise_on(plant, "rolling")
        wait_until_told("rolling", hook)
        assert f"{first.url}/line?name=rolling" in hook.texts[0]
        old.stop()

        # A worker joins, and the chosen one stops, while a message is on its way.
        second = plant.start_worker()
        second.wait_for_metric("notifier_up", [1])
        hook.may_answer.clear()
        raise_on(plant, "stopping")
        wait_until_told("stopping", hook)
        first.process.terminate()
        until(lambda: second.metric("lines", status="alarm") == [3], "the shard to move")
        hook.may_answer.set()
        assert first.process.wait(60) == 0
        raise_on(plant, "handed over")
        second.wait_for_metric("messages_total", [1])

        hook.status = 500
        raise_on(plant, "crash")
        second.wait_for_metric("notify_failing", [1])
        plant.drain()
        second.kill()
        hook.status = 200

        plant.configure([UNIT_CHART])
        without = plant.start_worker()
        raise_on(plant, "while removed")
        plant.drain()
        without.stop()

        plant.configure([UNIT_CHART], notify=[address(added.url), address(hook.url)])
        plant.start_worker()
        raise_on(plant, "set again")
        wait_until_told("set again", hook, added)
        assert lines_told(hook) == ["rolling", "stopping", "handed over", "crash", "set again"]
        assert lines_told(added) == ["set again"]
        assert plant.admin(lambda admin: admin.list_consumer_group_offsets(f"{plant.group}-notifier")) == {}


def test_alarms_that_kafka_dropped_are_reported_and_a_new_topic_is_read_from_its_start(plant):
    with Webhook(500) as hook:
        plant.configure([UNIT_CHART], {"partitions": 1}, notify=[address(hook.url)])
        worker = plant.start_worker()
        raise_on(plant, "kept")
        worker.wait_for_metric("notify_failing", [1])
        raise_on(plant, "dropped")
        plant.drain()
        plant.admin(
            lambda admin: admin.delete_records({TopicPartition(plant.alarm_topic, 0): RecordsToDelete(-1)})
        )
        worker.stop()
        hook.status, worker = 200, plant.start_worker()
        worker.wait_for_log("Kafka dropped 2 records")

        plant.drain()
        sessions = worker.metric("sessions_total")
        plant.admin(lambda admin: admin.delete_topics([plant.alarm_topic]))
        until(lambda: worker.metric("sessions_total") > sessions, "the worker to make the topic again")
        worker.wait_ready()
        raise_on(plant, "a", "b", "c")
        wait_until_told("c", hook)
        assert lines_told(hook) == ["a", "b", "c"]


def test_a_mail_that_a_filter_refuses_is_replaced_and_blocks_no_other(plant):
    with MailServer() as mail:
        mail.filtered = b"lottery"
        plant.configure([UNIT_CHART], {"partitions": 1}, notify=[address(mail.url())], http=HTTP)
        worker = plant.start_worker()
        raise_on(plant, "lottery")
        worker.wait_for_log("status 554. It was sent only a count and a link")
        raise_on(plant, "later")
        wait_until_told("later", mail)
        assert (len(mail.mails), mail.mails[0]["subject"]) == (2, "1 alarm")
        assert HTTP["public_url"] in mail.texts[0]


def test_a_crash_just_after_a_message_has_left_repeats_it(plant):
    with Webhook() as hook:
        plant.configure([UNIT_CHART], {"partitions": 1}, notify=[address(hook.url)])
        worker = plant.start_worker()
        hook.may_answer.clear()
        raise_on(plant, "sent")
        wait_until_told("sent", hook)
        plant.drain()
        for process in [*psutil.Process(worker.process.pid).children(recursive=True), worker]:
            process.kill()
        hook.may_answer.set()
        plant.start_worker().wait_for_metric("messages_total", [1])
        assert lines_told(hook) == ["sent", "sent"]


def test_a_broker_that_has_lost_its_last_records_makes_nothing_old_come_again(plant):
    """The stored places are moved past the topics' ends, which is how the followers find such a loss."""
    with Webhook() as hook:
        settings = {"notify": [address(hook.url)], "history": {"url": "sqlite:///history.db"}}
        plant.configure([UNIT_CHART], {"partitions": 1}, **settings)
        worker = plant.start_worker()
        raise_on(plant, "old")
        worker.wait_for_metric("messages_total", [1])
        plant.drain_into_history()
        worker.stop()

        with contextlib.closing(sqlite3.connect(plant.folder / "history.db")) as file, file:
            file.execute('UPDATE linewatch_positions SET "offset" = "offset" + 100')
        latest = plant.read(topic := f"{plant.group}-notified")[-1]
        beyond = json.loads(latest.value) | {"offsets": {"0": 100}}
        plant.send_raw([(latest.key, json.dumps(beyond).encode())], topic=topic)

        raise_on(plant, "new")
        worker = plant.start_worker()
        worker.wait_for_log("Kafka has lost the end of")
        wait_until_told("new", hook)
        plant.drain_into_history()
        assert lines_told(hook) == ["old", "new"]
        assert sorted(each["line"] for each in plant.listed("history")) == ["new", "old"]
        assert worker.metric("history_last_loss_timestamp_seconds")


def test_an_alarm_that_outlasts_its_shelving_is_told_once_even_after_a_restart(plant):
    with Webhook() as hook:
        plant.configure([UNIT_CHART], {"partitions": 1}, notify=[address(hook.url, cleared=True)])
        worker = plant.start_worker()
        for line in ("lasting", "passing"):
            plant.run("shelve", line, "--for", "1h")
        plant.send([*steady("lasting", [9]), *steady("passing", [9, 0, 0]), *steady("first", [9])])
        worker.wait_for_metric("messages_total", [1])
        worker.stop()

        worker = plant.start_worker()
        for line in ("passing", "lasting"):
            plant.run("shelve", line, "--for", "0s")
        worker.wait_for_metric("messages_total", [1])
        worker.stop()
        plant.start_worker()
        raise_on(plant, "last")
        wait_until_told("last", hook)
        assert lines_told(hook) == ["first", "lasting", "last"]
        assert "(still open after its shelving)" in hook.texts[1]
