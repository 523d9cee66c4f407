"""A real PostgreSQL of the tests' own."""

import contextlib
import os
import shutil
import signal
import subprocess
import tempfile
import uuid
from pathlib import Path

import psycopg

from monitor.embedded import free_port
from tests.programs import program, until


class Postgresql:
    def __init__(self, **settings):
        # Not under pytest's folder, which only its owner may enter.
        self.folder, self.port = Path(tempfile.mkdtemp(prefix="linewatch-postgresql-")), free_port()
        self._settings = {
            "port": self.port,
            "listen_addresses": "127.0.0.1",
            "unix_socket_directories": "",
        } | settings
        self._as_user = (
            {"user": "postgres", "cwd": "/"} if os.geteuid() == 0 else {}
        )  # It refuses to run as root.

    def __enter__(self):
        if self._as_user:
            shutil.chown(self.folder, "postgres")
        options = ["--username=postgres", "--auth=trust", "--encoding=UTF8", "--locale=C", "--no-sync"]
        subprocess.run(
            [_program("initdb"), *options, self.folder], check=True, capture_output=True, **self._as_user
        )
        self.start()
        return self

    def __exit__(self, *failure):
        self.stop()
        shutil.rmtree(self.folder)

    def start(self):
        options = [f"--{name}={value}" for name, value in self._settings.items()]
        command = [_program("postgres"), "-D", self.folder, *options]
        self.process = subprocess.Popen(command, stderr=subprocess.DEVNULL, **self._as_user)
        until(self._answers, "PostgreSQL")

    def stop(self):
        """As a crash does: with no checkpoint, and no word to its clients."""
        self.process.send_signal(signal.SIGQUIT)
        self.process.wait()

    def url(self, database="postgres", user="postgres"):
        return f"postgresql://{user}@127.0.0.1:{self.port}/{database}"

    def new_database(self):
        """The URL of an empty one."""
        name = f"d{uuid.uuid4().hex[:8]}"
        self.run(f"CREATE DATABASE {name}")
        return self.url(name)

    def run(self, *statements, url=None):
        with psycopg.connect(url or self.url(), autocommit=True) as connection:
            for statement in statements:
                cursor = connection.execute(statement)
            return cursor.fetchall() if cursor.description else None

    def _answers(self):
        with contextlib.suppress(psycopg.OperationalError):
            return self.run("SELECT 1")


def _program(name):
    """Debian keeps the server's programs off the PATH."""
    return program(name, *map(str, sorted(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"), reverse=True)))
