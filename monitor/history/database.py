"""Opening the database, with one clear message for each way in which that fails."""

import contextlib
import sqlite3
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import psycopg
from sqlalchemy import URL, Connection, create_engine, event, exc, inspect, make_url, select, text

from monitor.config.history import SQLITE, History
from monitor.errors import HistoryError
from monitor.history import tables

READER_ROLE = "linewatch_reader"
UPGRADE_LOCK = int.from_bytes(b"linewatc")
PATIENCE = 10  # Seconds, for a connection or a lock.
SQLITE_SETTINGS = (
    # A power cut may then undo the last commits, but their positions too, and so they are read again.
    "synchronous = NORMAL",
    "cache_size = -131072",  # KiB.
    "page_size = 16384",
    "wal_autocheckpoint = 4096",  # Pages.
    "journal_size_limit = 134217728",
)
POSTGRESQL_SETTINGS = {
    "connect_timeout": str(PATIENCE // 2),
    "keepalives_idle": "10",
    "keepalives_interval": "5",
    "keepalives_count": "3",
    "tcp_user_timeout": "30000",
    "application_name": "linewatch",
}


class Database:
    """It connects only when it is used. Any thread may use it."""

    def __init__(self, history: History) -> None:
        written, self._is_checked = history.url.get_secret_value(), False
        self.file = Path(written.removeprefix(SQLITE)) if written.startswith(SQLITE) else None
        if self.file:
            self.name = str(self.file)
            url = URL.create("sqlite", database=self.name)
            self._engine = create_engine(url, connect_args={"timeout": PATIENCE, "isolation_level": None})
            event.listen(self._engine, "connect", _set_up_sqlite)
        else:
            url = _postgresql_url(written)
            self.name = url.set(drivername="postgresql", query={}).render_as_string(hide_password=True)
            self._engine = create_engine(url, pool_pre_ping=True)

    def close(self) -> None:
        self._engine.dispose()

    @contextlib.contextmanager
    def reading(self) -> Iterator[Connection]:
        if self.file and not self.file.exists():
            raise self._unused()
        with self._plain_errors(), self._engine.connect() as connection:
            if not self._is_checked:
                self._require_version(_version(connection))
            yield connection

    @contextlib.contextmanager
    def writing(self) -> Iterator[Connection]:
        """One transaction."""
        with self._plain_errors(), self._engine.begin() as connection:
            if self.file:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            else:  # A recorder that has frozen must not keep its successor out.
                connection.exec_driver_sql(
                    f"SET LOCAL lock_timeout = '{PATIENCE}s'; "
                    "SET LOCAL idle_in_transaction_session_timeout = '60s'"
                )
            yield connection

    def upgrade(self) -> None:
        """Make the tables, or bring them up to this release."""
        if self.file and not self.file.parent.is_dir():
            raise HistoryError(f"history.url: there is no folder {self.file.parent}.")
        if self.file:
            with self._plain_errors(), self._engine.connect() as connection:
                connection.exec_driver_sql("PRAGMA journal_mode = WAL")  # Readers and the writer never wait.
        with self.writing() as connection:
            if not self.file:
                connection.execute(text("SELECT pg_advisory_xact_lock(:lock)"), {"lock": UPGRADE_LOCK})
            version = _version(connection)
            if version is None or int(version) < int(tables.VERSION):
                _migrate(connection)
            self._require_version(_version(connection))
            if not self.file and connection.scalar(text("SELECT to_regrole(:role)"), {"role": READER_ROLE}):
                connection.exec_driver_sql(f"GRANT SELECT ON {', '.join(tables.VIEWS)} TO {READER_ROLE}")

    def identity(self) -> str:
        """The same for all who use this very database. A copy of a file is another."""
        with self.reading() as connection:
            place = self.file and self.file.stat()
            own = connection.execute(select(tables.database.c.id)).scalar_one()
            return f"{own}/{place.st_dev}/{place.st_ino}" if place else str(own)

    def _require_version(self, version: str | None) -> None:
        if version is None:
            raise self._unused()
        if int(version) > int(tables.VERSION):
            raise HistoryError(
                f"the history in {self.name} has version {version}, and this release reads up to "
                f"version {tables.VERSION}. It was left untouched. Upgrade linewatch."
            )
        if version != tables.VERSION:
            raise HistoryError(
                f"the history in {self.name} is of an earlier release. Start a worker to upgrade it."
            )
        self._is_checked = True

    def _unused(self) -> HistoryError:
        return HistoryError(f"there is no history in {self.name} yet. `linewatch serve` makes it.")

    @contextlib.contextmanager
    def _plain_errors(self) -> Iterator[None]:
        try:
            yield
        except (exc.DBAPIError, exc.TimeoutError, psycopg.Error, sqlite3.Error) as error:
            # SQLAlchemy's own message quotes the statement with its values.
            cause = str(getattr(error, "orig", error)).strip().partition("\n")[0].rstrip(".")
            raise HistoryError(f"the history in {self.name} cannot be used: {cause}.") from None


def _postgresql_url(written: str) -> URL:
    try:
        url = make_url(written)
    except (exc.ArgumentError, ValueError):
        url = None
    if url is None or "@" in f"{url.host}{url.database}":
        raise HistoryError(
            "history.url cannot be read. In a password, write @ as %40, : as %3A and / as %2F."
        )
    return url.set(drivername="postgresql+psycopg", query=POSTGRESQL_SETTINGS | dict(url.query))


def _set_up_sqlite(connection: sqlite3.Connection, _: Any) -> None:
    for setting in SQLITE_SETTINGS:
        connection.execute(f"PRAGMA {setting}")


def _version(connection: Connection) -> str | None:
    if not inspect(connection).has_table(tables.VERSION_TABLE):
        return None
    return str(connection.exec_driver_sql(f"SELECT version_num FROM {tables.VERSION_TABLE}").scalar_one())


def _migrate(connection: Connection) -> None:
    from alembic import command
    from alembic.config import Config

    scripts = Config(attributes={"connection": connection})
    scripts.set_main_option("script_location", "monitor.history:migrations")
    command.upgrade(scripts, tables.VERSION)
