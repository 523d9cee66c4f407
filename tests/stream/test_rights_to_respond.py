"""The further ACLs that a history, messages and logins need."""

import pytest

from monitor.errors import AccessError
from tests.factory import UNIT_CHART, steady
from tests.plant import Plant
from tests.programs import until
from tests.responding.visitors import Visitor, add_users
from tests.stream.secured import connection
from tests.stream.test_rights import CREATE, NEEDED, grant, prepare
from tests.stream.token_server import TokenServer

pytestmark = [pytest.mark.server, pytest.mark.xdist_group("secured")]

TO_RESPOND = {("Write", "topic", "-responses"), ("Write", "topic", "-control")}
FURTHER = {
    *((right, "topic", name) for right in ("Create", "Read", "Write") for name in ("-points", "-notified")),
    *((right, "topic", "-responses") for right in ("Create", "Read")),
    *(("Read", "group", name) for name in ("-recorder", "-notifier")),
}


def test_the_documented_rights_are_enough_and_those_to_respond_are_checked_at_the_start(secured, tmp_path):
    with Plant(secured[0].address, tmp_path) as plant, TokenServer() as tokens:
        plant.configure(
            [UNIT_CHART],
            connection(secured, "BEARER", **tokens.sasl(plant.group)) | {"partitions": 1},
            history={"url": "sqlite:///history.db"},
            notify=[{"url": "json://127.0.0.1:1", "lines": "another"}],
            users_file="users.yaml",
        )
        add_users(tmp_path / "users.yaml")
        grant(plant, NEEDED | CREATE | FURTHER)
        with pytest.raises(AccessError, match=r"Write on topic \w+-control; Write on topic \w+-responses"):
            prepare(plant)

        grant(plant, TO_RESPOND)
        worker = plant.start_worker()
        plant.send(steady("a", [9]))
        engineer = Visitor(worker.url, "engineer")
        [alarm] = until(lambda: (engineer.get("api/unanswered").json or {}).get("alarms"), "the alarm")
        assert engineer.respond("acknowledge", episode=alarm["episode"], cause="gauge").status == 201
        assert engineer.respond("reset", line="a").status == 201
        worker.wait_for_metric("alarms_unanswered", [0])
        worker.wait_for_metric("notifier_up", [1])
        assert "denies" not in worker.log
