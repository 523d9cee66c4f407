"""The schema, its version, and who may write."""

import random

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import inspect

from monitor.config import load_config
from monitor.config.history import History
from monitor.errors import ConfigError, HistoryError
from monitor.history import tables
from monitor.history.database import Database
from monitor.history.writing import Additions, Position, Writer
from tests.factory import UNIT_CHART, steady
from tests.history.filling import Filling
from tests.papers import ROOT


def test_the_migrations_make_the_tables_that_the_code_uses_and_the_documented_views(database_url):
    database = Database(History(url=database_url))
    database.upgrade()
    database.upgrade()
    manual = (ROOT / "docs/history.md").read_text()
    with database.reading() as connection:
        context = MigrationContext.configure(connection, opts={"version_table": tables.VERSION_TABLE})
        assert compare_metadata(context, tables.metadata) == []
        assert sorted(inspect(connection).get_view_names()) == sorted(tables.VIEWS)
        for view in tables.VIEWS:
            [row] = [row for row in manual.splitlines() if row.startswith(f"| `{view}` |")]
            assert [
                each["name"]
                for each in inspect(connection).get_columns(view)
                if f"`{each['name']}`" not in row
            ] == []


def test_a_newer_history_is_refused_and_left_as_it_is(database_url):
    filling = Filling(database_url, [UNIT_CHART])
    with filling.database.writing() as connection:
        connection.exec_driver_sql(f"UPDATE {tables.VERSION_TABLE} SET version_num = '99'")
    for use in (Database.upgrade, Database.identity):
        with pytest.raises(HistoryError, match=r"has version 99.*Upgrade linewatch"):
            use(Database(filling.config.history))


def test_a_tag_with_a_vast_name_does_not_stop_the_recording(database_url):
    tag = random.Random(1).randbytes(5000).hex()
    filling = Filling(database_url, [{"type": "individuals", "each": "*", "mean": 0, "sigma": 1}])
    filling.judge([{"line": "a", tag: 9}])
    with filling.database.reading() as connection:
        for view in ("points", "alarms"):
            assert connection.exec_driver_sql(f"SELECT chart FROM {view}").scalars().all() == [tag]


def test_a_recorder_that_was_replaced_can_add_nothing(database_url):
    filling = Filling(database_url, [UNIT_CHART])
    Writer(filling.database, "tests").add(Additions(), {("points", 0): Position("id", 5, 0)})
    with pytest.raises(HistoryError, match="another recorder"):
        filling.judge(steady("a", [0]))
    with filling.database.reading() as connection:
        assert connection.exec_driver_sql("SELECT count(*) FROM points").scalar() == 0


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("sqlite:///no/folder/h.db", "there is no folder"),
        ("sqlite:///config.yaml", "file is not a database"),
        ("mysql://user:hunter2@127.0.0.1/plant", "write sqlite:///FILE, or postgresql://"),
        ("postgresql://user:hunter2@hunter2@127.0.0.1:1/plant", "write @ as %40"),
        ("postgresql://user:a@hunter2/b@127.0.0.1:1/plant", "write @ as %40"),
        ("postgresql://user:hunter2@127.0.0.1:port/plant", "cannot be read"),
    ],
)
def test_a_bad_url_gets_its_cause_and_never_its_password(tmp_path, url, cause):
    (tmp_path / "config.yaml").write_text(f"history: {{url: '{url}'}}\ncharts: [{UNIT_CHART}]")
    with pytest.raises((ConfigError, HistoryError), match=cause) as error:
        Database(load_config(tmp_path / "config.yaml").history).upgrade()
    assert "hunter2" not in str(error.value)
