"""Responding on real workers, on the page and by command."""

import json
import sqlite3
from contextlib import closing

from monitor.text import seconds_of
from tests.factory import UNIT_CHART, steady
from tests.plant import by_line
from tests.programs import until
from tests.responding.visitors import ROLES, Visitor, add_users

CHART = UNIT_CHART | {"reaction": "Stop, and check the insert."}
CAUSES = ["tool wear", "material"]
HISTORY = {"url": "sqlite:///history.db"}


def responses(plant):
    return [json.loads(record.value) for record in plant.read(f"{plant.group}-responses")]


def raised(plant, line):
    return [each["episode"] for each in plant.alarms() if (each["event"], each["line"]) == ("raised", line)]


def test_what_people_do_survives_a_killed_worker_and_leaves_the_alarms_as_they_were(plant):
    plant.configure([CHART], history=HISTORY, causes=CAUSES, users_file="users.yaml")
    add_users(plant.folder / "users.yaml")
    worker = plant.start_worker()
    sent = steady("a", [9, 0, 0, -9, 0, 0, 9, 0, 0, 9]) + steady("b", [9, 0, 0])
    plant.send(sent)
    plant.drain_into_history()
    (first, lower, second, last), [other] = raised(plant, "a"), raised(plant, "b")
    worker.wait_for_metric("alarms_unanswered", [5])
    assert worker.metric("oldest_unanswered_timestamp_seconds") == [sent[0]["time"]]

    operator = Visitor(worker.url, "operator")
    given = operator.respond("acknowledge", episode=first, cause="Material", action="New <b>lot</b>\nهنا")
    assert (given.status, given.json["response"]["cause"]) == (201, "material")
    assert operator.respond("acknowledge", episode=lower, cause="material").status == 201
    assert operator.respond("acknowledge", episode=second, cause="material").status == 201
    assert operator.respond("note", line="a", text="Tool change", at=sent[3]["time"]).status == 201
    assert operator.respond("shelve", line="a", **{"for": "8h"}).status == 201
    worker.kill()
    plant.run("ack", second[:8], "--cause", "tool wear", "--action", "Changed it", "--user", "Noor")
    assert 'Did you mean "tool wear"' in plant.run("ack", last, "--cause", "tool ware", code=2).stderr
    assert "there is no alarm" in plant.run("ack", "abcdef01", "--cause", "material", code=2).stderr
    assert "Check the name" in plant.run("note", "c", "Installed", "--at", "2026-03-01 08:00").stderr

    edited = [CHART | {"reaction": "Call."}]
    plant.configure(
        edited, history=HISTORY, causes=CAUSES, users_file="users.yaml", http={"exported_lines": 0}
    )
    worker = plant.start_worker(wait=False, port=worker.port)
    until(lambda: worker.metric("ready"), "the first scrape")
    assert worker.metric("chart_shelved", line="a", chart="") == [1]
    worker.wait_ready()
    plant.send(more := steady("a", [0, 0, 9], start=10))
    plant.drain_into_history()
    assert by_line(plant.alarms()) == by_line(plant.replay(sent + more))
    assert (
        worker.metric("chart_shelved", line="a", chart="x"),
        worker.metric("chart_shelved", line="b"),
    ) == ([1], [])
    worker.wait_for_metric("alarms_unanswered", [1])

    published = responses(plant)
    with closing(sqlite3.connect(plant.folder / "history.db")) as database:
        stored = [each for (each,) in database.execute("SELECT id FROM responses")]
    assert (sorted(stored), len(stored)) == (sorted(each["id"] for each in published), 7)
    assert [(each["user"], each["via"]) for each in published[4:6]] == [
        ("operator", "page"),
        ("Noor", "command"),
    ]
    assert seconds_of(published[4]["until"]) - seconds_of(published[4]["time"]) == 8 * 3600
    assert [(each["user"], each["cause"]) for each in plant.listed("episodes", "--line", "a")] == [
        *[("operator", "material")] * 2,
        ("Noor", "tool wear"),
        *[(None, None)] * 2,
    ]

    found = operator.get(f"api/findings?episode={last}").json
    assert (found["reaction"], found["responses"]) == ("Call.", [])
    assert [(each["cause"], each["action"]) for each in found["earlier"]] == [
        ("tool wear", "Changed it"),
        ("material", "New <b>lot</b>\nهنا"),
    ]
    corrected = operator.get(f"api/findings?episode={second}").json["responses"]
    assert [each["cause"] for each in corrected] == ["material", "tool wear"]
    waiting = operator.get("api/unanswered").json
    assert [(each["line"], bool(each["cleared"]), each["shelved"]) for each in waiting["alarms"]] == [
        ("a", False, True),
        ("a", True, True),
        ("b", True, False),
    ]
    assert operator.get("api/unanswered?line=b").json["alarms"][0]["episode"] == other
    pareto = operator.get("api/causes").json
    assert pareto["causes"] == [{"cause": "material", "count": 2}, {"cause": "tool wear", "count": 1}]
    assert [tuple(each.values()) for each in pareto["charts"]] == [("a", "x", 5, 2), ("b", "x", 1, 1)]

    assert [each["line"] for each in operator.get("api/shelves").json["shelves"]] == ["a"]
    plant.run("shelve", "a", "--for", "0s")
    worker.wait_for_metric("chart_shelved", [])
    worker.wait_for_metric("alarms_unanswered", [3])
    assert "1 chart reset" in plant.run("reset", "a", "--reason", "New insert").stdout
    assert "has no charts" in plant.run("reset", "typo", code=2).stderr
    assert [(each["kind"], each["text"]) for each in responses(plant)[8:]] == [("reset", "New insert")]
    plant.run("reset", "b", "--forget")
    assert (
        "has no charts" in plant.run("reset", "b", "--relearn", code=2).stderr
    )  # The history still knows it.
    plant.drain()
    worker.stop()
    assert "No worker has confirmed" in plant.run("reset", "a", "--wait", "0").stderr
    assert [each["kind"] for each in responses(plant)[9:]] == ["forget", "reset"]
    assert "Traceback" not in worker.log


def test_each_role_may_do_what_it_should_on_either_worker_even_without_a_history(plant):
    plant.configure([CHART], users_file="users.yaml", http={"login_to_read": True})
    add_users(plant.folder / "users.yaml")
    workers = [plant.start_worker(wait=False) for _ in range(2)]
    lines = [f"press-{number}" for number in range(12)]
    plant.send([each for line in lines for each in steady(line, [9, 0, 0])])
    until(lambda: all(sum(worker.metric("lines")) for worker in workers), "each worker to have lines")
    plant.drain()
    [episode] = raised(plant, "press-0")
    asked = {
        "acknowledge": {"episode": episode, "cause": "anything"},
        "note": {"line": "press-0", "text": "Tool change"},
        "shelve": {"line": "press-0", "chart": "x", "for": 60},
        "reset": {"line": "press-0"},
        "relearn": {"line": "press-0", "chart": "x"},
    }
    expected = {
        None: [401] * 5,
        "viewer": [403] * 5,
        "operator": [201, 201, 201, 403, 403],
        "engineer": [201] * 5,
    }
    for role in (None, *ROLES):
        visitor = Visitor(workers[0].url, role)
        visitor.url = workers[1].url
        assert [visitor.respond(kind, **keys).status for kind, keys in asked.items()] == expected[role]
    assert [(each["user"], each["kind"]) for each in responses(plant)] == [
        *(("operator", kind) for kind in list(asked)[:3]),
        *(("engineer", kind) for kind in asked),
    ]
    assert visitor.respond("reset", line="typo").status == 400
    assert len(visitor.get("api/lines").json["lines"]) == len(lines)
    found = visitor.get(f"api/findings?episode={episode}").json
    assert (found["reaction"], len(found["responses"])) == (CHART["reaction"], 2)
    for worker in workers:
        worker.wait_for_metric("chart_shelved", [1], line="press-0", chart="x")


def test_an_alarm_can_be_answered_however_long_its_tags_name_is(plant):
    plant.configure(
        [{"type": "individuals", "each": "t*", "mean": 0, "sigma": 1}], history={"url": "sqlite:///h.db"}
    )
    plant.start_worker()
    plant.send([{"line": "a", "t" * 1001: 9}])
    plant.drain_into_history()
    [episode] = raised(plant, "a")
    plant.run("ack", episode, "--cause", "gauge")
    plant.drain_into_history()
    assert [each["cause"] for each in plant.listed("episodes")] == ["gauge"]
