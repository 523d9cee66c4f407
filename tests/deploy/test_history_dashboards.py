"""Each query of the history's dashboards on a real PostgreSQL, set up by compose's files, as Grafana's role.

Variables are expanded as `sqlStringFormatter` in the npm package @grafana/scenes 6.57 does it, and then the
macros as in macros.go of Grafana's PostgreSQL data source.
"""

import re
import shutil
import subprocess
from datetime import UTC, datetime

import numpy as np
import psycopg
import pytest
from psycopg.rows import dict_row

from deploy.generate.files import DEPLOY
from monitor.history.writing import Additions
from monitor.response import Response
from monitor.text import iso_time
from tests.deploy import grafana
from tests.history.filling import Filling
from tests.postgresql import Postgresql

pytestmark = pytest.mark.server

LINE = r"""Ol' 3" press \"; DROP VIEW points; -- $__timeFrom() ${unit} <b>خط"""
UNIT = r"""U'1" \" 2"""
BEGAN, COUNT = 1_772_000_000, 400
CHARTS = [
    {"name": "bore", "type": "auto", "field": "bore", "learn": 200, "lsl": 2, "usl": 18, "by": ["part"]},
    {"name": "mean", "type": "xbar", "field": "bore", "subgroup": 4, "mean": 10, "sigma": 1},
]


@pytest.fixture(scope="module")
def server():
    with Postgresql() as server:
        roles = [
            server.program("psql"),
            server.url(),
            "-v",
            "ON_ERROR_STOP=1",
            "-f",
            DEPLOY / "postgresql/roles.sql",
        ]
        subprocess.run(roles, check=True, capture_output=True)
        shutil.copy(DEPLOY / "postgresql/pg_hba.conf", server.folder)
        server.stop()
        server.start()
        fill(f"postgresql://linewatch@/linewatch?host={server.folder}&port={server.port}")
        yield server


def fill(url):
    values = np.random.default_rng(1).normal(10, 1, COUNT)
    values[300:330] += 2
    values[360] = 19
    sent = [
        {
            "line": line,
            "time": BEGAN + 60 * n,
            "unit": UNIT if n == 360 else f"U{n}",
            "part": "A",
            "bore": value,
        }
        for line in (LINE, "other")
        for n, value in enumerate(values.tolist())
    ]
    filling = Filling(url, CHARTS)
    raised = [alarm for alarm in filling.judge(sent) if alarm.event == "raised"]
    given = {"time": iso_time(BEGAN + 600), "user": "operator", "line": LINE}
    causes = [(0, "gauge"), (0, "tool wear"), (1, "tool wear"), (2, "material")]  # The first is corrected.
    responses = [
        Response(id=str(n), kind="acknowledge", episode=raised[place].episode, cause=cause, **given)
        for n, (place, cause) in enumerate(causes)
    ]
    responses.append(Response(id="note", kind="note", text="<b>new insert</b>", **given))
    filling.writer.add(Additions(responses=responses), {})
    filling.database.close()


@pytest.fixture
def reader(server):
    source = grafana.SOURCES[1]
    url = server.url(source["jsonData"]["database"], source["user"])
    with psycopg.connect(url, autocommit=True, row_factory=dict_row) as connection:
        yield connection


def expanded(sql, chosen):
    def quoted(found):
        values = chosen[found[1]] if isinstance(chosen[found[1]], list) else [chosen[found[1]]]
        return ",".join("'" + str(each).replace("'", "''").replace('"', '\\"') + "'" for each in values)

    def macro(found):
        start, end = BEGAN, BEGAN + 60 * COUNT
        return {
            "__unixEpochFilter": f"{found[2]} >= {start} AND {found[2]} <= {end}",
            "__timeFrom": f"'{datetime.fromtimestamp(start, UTC):%FT%TZ}'",
            "__timeTo": f"'{datetime.fromtimestamp(end, UTC):%FT%TZ}'",
        }[found[1]]

    assert not re.search(r"\$(?!__|\{\w+:sqlstring\})", sql), "a variable is not quoted"
    return re.sub(r"\$(\w+)\(([^)]*)\)", macro, re.sub(r"\$\{(\w+):sqlstring\}", quoted, sql))


def results(reader, name, chosen):
    """The rows of each query, by the title of its panel or annotation."""
    dashboard = grafana.ALL_DASHBOARDS[name]
    targets = {panel["title"]: panel["targets"] for panel in dashboard["panels"] if panel["type"] != "row"}
    targets |= {each["name"]: [each["target"]] for each in grafana.annotations(dashboard)}
    return {
        title: [reader.execute(expanded(target["rawSql"], chosen)).fetchall() for target in own]
        for title, own in targets.items()
    }


def options(reader, name, chosen):
    [variable] = [
        each for each in grafana.variables(grafana.ALL_DASHBOARDS["history"]) if each["name"] == name
    ]
    return {row["__text"]: row["__value"] for row in reader.execute(expanded(variable["query"], chosen))}


def marked(rows, column):
    return [(int(row["time"].timestamp()) - BEGAN) // 60 for row in rows if row[column] is not None]


def test_every_point_is_drawn_with_its_limits_signals_and_alarms(reader):
    chosen = {"line": options(reader, "line", {})[LINE], "unit": UNIT}
    charts = options(reader, "chart", chosen)
    assert list(charts) == ["bore · part=A", "mean"]

    found = results(reader, "history", chosen | {"chart": charts["bore · part=A"]})
    assert all(rows for queries in found.values() for rows in queries)
    (units, own_limits), [average] = found["Measurements"], found["Control chart"]
    assert marked(units, "Value") == [*range(COUNT)]
    assert {(row["LSL"], row["USL"]) for row in units} == {(2, 18)}
    assert (
        marked(units, "Out of specification")
        == [360]
        == [n for n in marked(own_limits, "Signal") if n == 360]
    )
    assert set(marked(average, "Signal")) & set(range(300, 330))
    assert all(abs(row["Statistic"]) > 1 for row in average if row["Signal"] is not None)
    assert any(f"bore is 19 at unit {UNIT}" in row["What happened"] for row in found["Alarms"][0])
    assert {row["Line"] for row in found["The unit named above"][0]} == {LINE, "other"}
    assert [row["text"] for row in found["Notes"][0]] == ["&lt;b>new insert&lt;/b> (operator)"]

    found = results(reader, "history", chosen | {"chart": charts["mean"]})
    assert marked(found["Measurements"][0], "Value") == [*range(COUNT)]
    assert marked(found["Control chart"][0], "Statistic") == [*range(3, COUNT, 4)]
    assert {(row["LCL"], row["UCL"]) for row in found["Control chart"][0]} == {(8.5, 11.5)}


def test_each_alarm_counts_once_with_its_latest_cause(reader):
    found = {title: rows for title, [rows] in results(reader, "causes", {}).items()}
    assert [tuple(row.values()) for row in found["Causes"]] == [
        ("tool wear (67% so far)", 2),
        ("material (100% so far)", 1),
    ]
    assert (
        sum(row["Alarms"] for row in found["Charts that alarm most"]) == len(found["Unanswered alarms"]) + 3
    )


@pytest.mark.parametrize(
    "statement",
    ["SELECT * FROM linewatch_rows", "DELETE FROM responses", "CREATE TABLE t ()", "CREATE TEMP TABLE t ()"],
)
def test_grafanas_role_can_only_read_the_views(reader, statement):
    with pytest.raises(psycopg.errors.InsufficientPrivilege):
        reader.execute(statement)


@pytest.mark.parametrize("user", ["linewatch", "postgres"])
def test_no_other_role_is_reached_over_the_network(server, user):
    with pytest.raises(psycopg.OperationalError, match=r"no pg_hba\.conf entry"):
        psycopg.connect(server.url("linewatch", user))
