"""A PostgreSQL of our own on loopback, for the benchmark and the tests."""

import os
import shutil
import signal
import subprocess
import tempfile
import time
import uuid
from pathlib import Path
from typing import Any, Self

import psycopg

from monitor.embedded import free_port

PATIENCE = 120


class Postgresql:
    def __init__(self, **settings: str) -> None:
        self.folder, self.port = Path(tempfile.mkdtemp(prefix="linewatch-postgresql-")), free_port()
        own = {"port": self.port, "listen_addresses": "127.0.0.1", "unix_socket_directories": self.folder}
        self._options = [f"--{name}={value}" for name, value in (own | settings).items()]
        # It refuses to run as root.
        self._as_user: dict[str, Any] = {"user": "postgres", "cwd": "/"} if os.geteuid() == 0 else {}

    def __enter__(self) -> Self:
        if self._as_user:
            shutil.chown(self.folder, "postgres")
        options = ["--username=postgres", "--auth=trust", "--encoding=UTF8", "--locale=C", "--no-sync"]
        subprocess.run(
            [self.program("initdb"), *options, self.folder], check=True, capture_output=True, **self._as_user
        )
        self.start()
        return self

    def __exit__(self, *failure: object) -> None:
        self.stop()
        shutil.rmtree(self.folder)

    @staticmethod
    def program(name: str) -> str:
        """Debian keeps the server's programs off the PATH."""
        return str(shutil.which(name) or max(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"), default=name))

    def start(self) -> None:
        command = [self.program("postgres"), "-D", str(self.folder), *self._options]
        self.process = subprocess.Popen(command, stderr=subprocess.DEVNULL, **self._as_user)
        deadline = time.monotonic() + PATIENCE
        while psycopg.pq.PGconn.ping(self.url().encode()) != psycopg.pq.Ping.OK:
            if time.monotonic() > deadline or self.process.poll() is not None:
                raise RuntimeError("PostgreSQL did not start")
            time.sleep(0.1)

    def stop(self) -> None:
        """As a crash does: with no checkpoint, and no word to its clients."""
        self.process.send_signal(signal.SIGQUIT)
        self.process.wait()

    def url(self, database: str = "postgres", user: str = "postgres") -> str:
        return f"postgresql://{user}@127.0.0.1:{self.port}/{database}"

    def new_database(self) -> str:
        """The URL of an empty one."""
        name = f"d{uuid.uuid4().hex[:8]}"
        self.run(f"CREATE DATABASE {name}")
        return self.url(name)

    def run(self, *statements: str) -> None:
        with psycopg.connect(self.url(), autocommit=True) as connection:
            for statement in statements:
                connection.execute(statement.encode())
