import pytest
from hypothesis import HealthCheck, settings

from monitor.embedded import Broker, free_port
from tests.plant import Plant
from tests.postgresql import Postgresql

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    for item in items:
        if {"kafka", "postgresql"} & set(getattr(item, "fixturenames", ())):
            item.add_marker("server")


@pytest.fixture(scope="session")
def kafka(tmp_path_factory):
    """A real Apache Kafka, shared by the tests of one process."""
    with Broker(tmp_path_factory.mktemp("kafka"), free_port()) as broker:
        yield broker


@pytest.fixture(scope="session")
def postgresql():
    with Postgresql() as server:
        yield server


@pytest.fixture(params=["sqlite", pytest.param("postgresql", marks=pytest.mark.server)])
def database_url(request, tmp_path):
    """An empty database of each kind."""
    if request.param == "sqlite":
        return f"sqlite:///{tmp_path}/history.db"
    return request.getfixturevalue("postgresql").new_database()


@pytest.fixture
def plant(kafka, tmp_path):
    """Topics and a group of this test's own on it."""
    with Plant(kafka.address, tmp_path) as plant:
        yield plant
