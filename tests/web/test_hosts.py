"""Which Host names the page answers to."""

import asyncio

import aiohttp
import pytest
import yaml

from monitor.config import Config
from monitor.config.file import checked
from monitor.errors import ConfigError
from monitor.stream.worker import Worker
from monitor.web.server import serving
from tests.factory import UNIT_CHART
from tests.programs import linewatch

ROUTES = ("/", "/api/lines", "/metrics", "/static/app.js")


def statuses(http, *hosts):
    """For each Host, the statuses that the routes give."""
    config = checked(Config, {"charts": [UNIT_CHART], "http": http | {"port": 0}})

    async def ask():
        async with serving(Worker(config), {}, config.http) as url, aiohttp.ClientSession(url) as client:
            return [
                {(await client.get(route, headers={"Host": host})).status for route in ROUTES}
                for host in hosts
            ]

    return asyncio.run(ask())


def test_only_the_listed_names_and_addresses_are_answered():
    http = {"hosts": ["Watch.plant.example"]}
    own = ("watch.plant.example", "WATCH.plant.example.:6066", "127.0.0.1:1", "[::1]:6066")
    others = ("evil.example", "watch.plant.example.evil.example", "127.0.0.1.evil.example", "localhost", "[")
    assert statuses(http, *own, *others) == [{200}] * len(own) + [{421}] * len(others)


def test_without_the_key_every_name_is_answered():
    assert statuses({}, "anything.example") == [{200}]


def test_init_writes_it():
    http = yaml.safe_load(linewatch("init", "-", stdin="x\n1\n3\n2\n").stdout)["http"]
    assert statuses(http, "localhost:6066", "evil.example") == [{200}, {421}]


@pytest.mark.parametrize("host", ["http://watch", "watch:6066", "*.example"])
def test_a_host_is_a_name_alone(host):
    with pytest.raises(ConfigError, match="no scheme, port or pattern"):
        statuses({"hosts": [host]})
