"""The first tables and views."""

import uuid

from alembic import op
from sqlalchemy import BigInteger, Boolean, Column, Double, Integer, SmallInteger, Text, text

revision, down_revision = "1", None

NUMBERS = ("value", "statistic", "center", "lcl", "ucl", "lsl", "usl", "average", "value_lcl", "value_ucl")
RULES = (
    *("limit", "two_of_three", "four_of_five", "run", "trend", "alternating", "stratification", "mixture"),
    *("drift", "step", "spec", "noise", "stuck", "new_level"),
)


def upgrade() -> None:
    _create_bookkeeping()
    _create_points()
    _create_events()
    _create_views()


def _create_bookkeeping() -> None:
    database = op.create_table(
        "linewatch_database",
        Column("id", Text, primary_key=True),
        Column("next_row", BigInteger, nullable=False),
    )
    op.bulk_insert(database, [{"id": uuid.uuid4().hex, "next_row": 1}])
    op.create_table(
        "linewatch_positions",
        Column("group", Text, primary_key=True),
        Column("topic", Text, primary_key=True),
        Column("partition", Integer, primary_key=True, autoincrement=False),
        Column("topic_id", Text, nullable=False),
        Column("offset", BigInteger, nullable=False),
        Column("time", Double, nullable=False),
    )


def _create_points() -> None:
    op.create_table(
        "linewatch_series",
        Column("id", Integer, primary_key=True),
        Column("digest", Text, nullable=False, unique=True),
        Column("key", Text, nullable=False, index=True),
        Column("line", Text, nullable=False, index=True),
        *(Column(name, Text, nullable=False) for name in ("chart", "part", "type", "json")),
    )
    op.create_table(
        "linewatch_rows",
        Column("series", Integer, primary_key=True),
        Column("time", Double, primary_key=True),
        Column("row", BigInteger, primary_key=True),
        Column("index", BigInteger),
        *(Column(name, Double) for name in NUMBERS),
        *(Column(name, SmallInteger, nullable=False) for name in ("rule", "signal", "kind")),
        Column("unit", Text),
        Column("several", Text),
        sqlite_with_rowid=False,
    )
    named = text("unit IS NOT NULL")
    op.create_index(
        "linewatch_rows_by_unit", "linewatch_rows", ["unit"], sqlite_where=named, postgresql_where=named
    )
    op.create_table(
        "linewatch_spans",
        Column("span", BigInteger, primary_key=True, autoincrement=False),
        *(Column(name, Double, nullable=False) for name in ("earliest", "latest")),
    )
    op.create_table(
        "linewatch_limits",
        Column("id", Integer, primary_key=True),
        Column("series", Integer, nullable=False, index=True),
        Column("is_specification", Boolean, nullable=False),
        Column("time", Double, nullable=False),
        Column("index", BigInteger, nullable=False),
        Column("version", Text),
        Column("settings", Text),
    )


def _create_events() -> None:
    op.create_table(
        "linewatch_episodes",
        Column("episode", Text, primary_key=True),
        Column("key", Text, nullable=False, index=True),
        *(Column(name, Text, nullable=False) for name in ("line", "chart", "part", "rule")),
        Column("side", Text),
        Column("summary", Text, nullable=False),
        Column("raised", Double, nullable=False, index=True),
        Column("cleared", Double),
        Column("since", Double, nullable=False),
        Column("until", Double),
        Column("raised_json", Text),
        Column("cleared_json", Text),
    )
    op.create_index("linewatch_episodes_by_line", "linewatch_episodes", ["line", "raised"])
    op.create_table(
        "linewatch_responses",
        Column("number", Integer, primary_key=True),
        Column("id", Text, nullable=False, unique=True),
        Column("kind", Text, nullable=False),
        Column("time", Double, nullable=False),
        Column("user", Text, nullable=False),
        Column("line", Text, nullable=False),
        Column("chart", Text),
        Column("episode", Text, index=True),
        *(Column(name, Text) for name in ("cause", "action", "text")),
        Column("until", Double),
        Column("json", Text, nullable=False),
    )
    op.create_index("linewatch_responses_by_line", "linewatch_responses", ["line", "time"])


def _create_views() -> None:
    def moment(column: str) -> str:
        if op.get_bind().dialect.name == "postgresql":
            return f"to_timestamp({column})"
        return f"strftime('%Y-%m-%dT%H:%M:%fZ', {column}, 'unixepoch')"

    rule = " ".join(f"WHEN {code} THEN '{name}'" for code, name in enumerate(RULES, 1))
    names = "s.id AS chart_id, s.line, s.chart, s.part"
    of_rows = "FROM linewatch_rows r JOIN linewatch_series s ON s.id = r.series"
    ends = ", ".join(f"{moment(f'e.{end}')} AS {end}" for end in ("raised", "cleared", "since", "until"))
    views = {
        "charts": f"SELECT {names}, s.type FROM linewatch_series s",
        "points": f"""
            SELECT {names}, {moment("r.time")} AS time, r.time AS epoch, r."index", r.unit, r.value,
                r.several, r.statistic, r.center, r.lcl, r.ucl, r.lsl, r.usl,
                r.average, r.value_lcl, r.value_ucl, CASE r.rule {rule} END AS rule,
                CASE r.signal WHEN 1 THEN 'upper' WHEN -1 THEN 'lower' END AS signal
            {of_rows} WHERE r.kind <> 2""",
        "units": f"""
            SELECT {names}, {moment("r.time")} AS time, r.time AS epoch, r.unit, r.value, r.several,
                r.lsl, r.usl, coalesce(r.value < r.lsl OR r.value > r.usl, false) AS out_of_spec
            {of_rows} WHERE r.kind <> 1""",
        "limits": f"""
            SELECT {names}, {moment("l.time")} AS time, l.time AS epoch, l."index",
                CASE WHEN l.is_specification THEN 'spec' ELSE 'control' END AS limits, l.version, l.settings
            FROM linewatch_limits l JOIN linewatch_series s ON s.id = l.series""",
        "alarms": f"""
            SELECT e.episode, e.line, e.chart, e.part, e.rule, e.side, e.summary, e.raised AS epoch,
                {ends}, a."user" AS answered_by, {moment("a.time")} AS answered, a.cause, a.action
            FROM linewatch_episodes e LEFT JOIN linewatch_responses a ON a.number = (
                SELECT max(number) FROM linewatch_responses WHERE episode = e.episode AND kind = 'acknowledge'
            )""",
        "responses": f"""
            SELECT r.id, r.kind, {moment("r.time")} AS time, r.time AS epoch, r."user" AS given_by,
                r.line, r.chart, r.episode, r.cause, r.action, r.text, {moment("r.until")} AS until
            FROM linewatch_responses r""",
    }
    for name, query in views.items():
        op.execute(f"CREATE VIEW {name} AS {query}".replace(":", r"\:"))
