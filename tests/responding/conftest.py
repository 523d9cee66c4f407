import asyncio
import contextlib
import threading

import pytest

from monitor.config import Config
from monitor.config.file import checked
from monitor.embedded import free_port
from monitor.history.database import Database
from monitor.stream.worker import Worker
from monitor.web import server
from monitor.web.routes import probes
from tests.factory import UNIT_CHART
from tests.responding.visitors import add_users


@pytest.fixture
def users(tmp_path):
    add_users(tmp_path / "users.yaml")
    return tmp_path / "users.yaml"


@pytest.fixture
def serve(tmp_path, users, monkeypatch):
    """Gives the address of a server with these keys of `http`."""
    monkeypatch.setattr(probes, "SHELVES_PATIENCE", 0)
    loop, stack = asyncio.new_event_loop(), contextlib.AsyncExitStack()
    thread = threading.Thread(target=loop.run_forever)
    thread.start()

    def start(users_file=users, **http):
        whole = {
            "charts": [UNIT_CHART],
            "kafka": {"brokers": f"127.0.0.1:{free_port()}"},
            "history": {"url": f"sqlite:///{tmp_path}/history.db"},
            "causes": ["material"],
        }
        config = checked(Config, whole | {"users_file": users_file, "http": http | {"port": 0}})
        with contextlib.closing(Database(config.history)) as database:
            database.upgrade()
        serving = stack.enter_async_context(server.serving(Worker(config), {}, config.http))
        return asyncio.run_coroutine_threadsafe(serving, loop).result()

    yield start
    asyncio.run_coroutine_threadsafe(stack.aclose(), loop).result()
    loop.call_soon_threadsafe(loop.stop)
    thread.join()
    loop.close()
