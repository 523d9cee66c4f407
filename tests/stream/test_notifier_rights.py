"""The notifier's documented ACLs, on a broker that enforces them."""

import pytest

from tests.factory import UNIT_CHART, steady
from tests.followers.receivers import Webhook, lines_told
from tests.plant import Plant
from tests.programs import until
from tests.stream.secured import connection
from tests.stream.test_rights import CREATE, NEEDED, grant
from tests.stream.token_server import TokenServer

pytestmark = [pytest.mark.server, pytest.mark.xdist_group("secured")]


def test_a_notifier_without_its_rights_names_them_and_loses_nothing(secured, tmp_path):
    with Plant(secured[0].address, tmp_path) as plant, TokenServer() as tokens, Webhook() as hook:
        login = connection(secured, "BEARER", **tokens.sasl(plant.group))
        plant.configure([UNIT_CHART], login | {"partitions": 1}, notify=hook.url)
        grant(plant, NEEDED | CREATE | {(each, "topic", "-responses") for each in ("Read", "Create")})
        worker = plant.start_worker()
        plant.send(steady("a", [9]))
        until(plant.alarms)
        worker.wait_for_log(f"Describe on topic {plant.group}-notified")
        assert worker.metric("notifier_up") == [0]

        grant(plant, {(each, "topic", "-notified") for each in ("Read", "Write", "Create")})
        worker.wait_for_log(f"Read on group {plant.group}-notifier")
        grant(plant, {("Read", "group", "-notifier")})
        worker.wait_for_metric("messages_total", [1])
        assert lines_told(hook) == ["a"]
