"""The tables as this release has them. They are internal, and `migrations/` makes them and the public views.

Times are seconds since 1970, as in the engine, so that one comes back as it was judged.
"""

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Double,
    Index,
    Integer,
    MetaData,
    SmallInteger,
    Table,
    Text,
    text,
)

from monitor.engine.recording.record import NUMBERS

VERSION = "1"
VERSION_TABLE = "linewatch_version"
VIEWS = ("charts", "points", "units", "alarms", "limits", "responses")

metadata = MetaData()

database = Table(  # One row.
    "linewatch_database",
    metadata,
    Column("id", Text, primary_key=True),
    Column("next_row", BigInteger, nullable=False),
)

positions = Table(  # They are written with the rows, so no record is taken twice or skipped.
    "linewatch_positions",
    metadata,
    Column("group", Text, primary_key=True),
    Column("topic", Text, primary_key=True),
    Column("partition", Integer, primary_key=True, autoincrement=False),
    Column("topic_id", Text, nullable=False),
    Column("offset", BigInteger, nullable=False),
    Column("time", Double, nullable=False),
)

series = Table(
    "linewatch_series",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("digest", Text, nullable=False, unique=True),
    Column("key", Text, nullable=False, index=True),
    Column("line", Text, nullable=False, index=True),
    Column("chart", Text, nullable=False),  # A tag's name may be longer than an index takes.
    Column("part", Text, nullable=False),
    Column("type", Text, nullable=False),
    Column("json", Text, nullable=False),
)

rows = Table(
    "linewatch_rows",
    metadata,
    Column("series", Integer, primary_key=True),
    Column("time", Double, primary_key=True),
    Column("row", BigInteger, primary_key=True),  # It counts the rows in the order in which they came.
    Column("index", BigInteger),
    *(Column(name, Double) for name in NUMBERS),
    *(Column(name, SmallInteger, nullable=False) for name in ("rule", "signal", "kind")),
    Column("unit", Text),
    Column("several", Text),
    Index(
        "linewatch_rows_by_unit",
        "unit",
        sqlite_where=text("unit IS NOT NULL"),
        postgresql_where=text("unit IS NOT NULL"),
    ),
    sqlite_with_rowid=False,
)

spans = Table(
    "linewatch_spans",
    metadata,
    Column("span", BigInteger, primary_key=True, autoincrement=False),
    Column("earliest", Double, nullable=False),
    Column("latest", Double, nullable=False),
)

limits = Table(
    "linewatch_limits",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("series", Integer, nullable=False, index=True),
    Column("is_specification", Boolean, nullable=False),
    Column("time", Double, nullable=False),
    Column("index", BigInteger, nullable=False),
    Column("version", Text),
    Column("settings", Text),
)

episodes = Table(
    "linewatch_episodes",
    metadata,
    Column("episode", Text, primary_key=True),
    Column("key", Text, nullable=False, index=True),
    Column("line", Text, nullable=False),
    Column("chart", Text, nullable=False),
    Column("part", Text, nullable=False),
    Column("rule", Text, nullable=False),
    Column("side", Text),
    Column("summary", Text, nullable=False),
    Column("raised", Double, nullable=False, index=True),
    Column("cleared", Double),
    Column("since", Double, nullable=False),
    Column("until", Double),
    Column("raised_json", Text),  # None if Kafka had dropped that event before the history began.
    Column("cleared_json", Text),
    Index("linewatch_episodes_by_line", "line", "raised"),
)

responses = Table(
    "linewatch_responses",
    metadata,
    Column("number", Integer, primary_key=True),
    Column("id", Text, nullable=False, unique=True),
    Column("kind", Text, nullable=False),
    Column("time", Double, nullable=False),  # Of a noted event, when it happened.
    Column("user", Text, nullable=False),
    Column("line", Text, nullable=False),
    Column("chart", Text),
    Column("episode", Text, index=True),
    *(Column(name, Text) for name in ("cause", "action", "text")),
    Column("until", Double),
    Column("json", Text, nullable=False),
    Index("linewatch_responses_by_line", "line", "time"),
)
