"""Starting and stopping the broker's process."""

import base64
import socket
import struct
import subprocess
import time
import uuid
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Self

from monitor.embedded.child import start_child, stop_child
from monitor.embedded.runtime import find_jars, find_java
from monitor.errors import BrokerError

HOST = "127.0.0.1"
STARTUP = 120.0

SETTINGS = {
    "process.roles": "broker,controller",
    "node.id": "1",
    "controller.listener.names": "CONTROLLER",
    "auto.create.topics.enable": "false",
    "group.initial.rebalance.delay.ms": "0",
    "group.min.session.timeout.ms": "1000",
    "offsets.topic.num.partitions": "1",
    "offsets.topic.replication.factor": "1",
    "transaction.state.log.num.partitions": "1",
    "transaction.state.log.replication.factor": "1",
    "transaction.state.log.min.isr": "1",
    "log.cleaner.dedupe.buffer.size": str(16 * 2**20),
    "log.index.size.max.bytes": str(2**20),
    # After a kill, the broker waits this long for its own earlier registration to lapse.
    "broker.session.timeout.ms": "4000",
    "broker.heartbeat.interval.ms": "500",
}


def free_port() -> int:
    """A port for a server that may take seconds to start.

    A connection to it is left in TIME_WAIT. For that minute Linux gives the port to nobody who asks for
    any port, while a server that names it, with the usual SO_REUSEADDR, can have it.
    """
    with socket.create_server((HOST, 0)) as server, socket.create_connection(server.getsockname()):
        server.accept()[0].close()
        return int(server.getsockname()[1])


def new_cluster_id() -> str:
    return base64.urlsafe_b64encode(b"\0" + uuid.uuid4().bytes[1:]).decode().rstrip("=")


class Broker:
    """Apache Kafka in KRaft mode, on loopback, with its data in a folder.

    `listeners` adds others by name, as (protocol, port), and `settings` whatever they need.
    Brokers with one `cluster_id` can form a cluster.
    """

    def __init__(
        self,
        folder: Path,
        port: int,
        *,
        listeners: Mapping[str, tuple[str, int]] | None = None,
        settings: Mapping[str, str] | None = None,
        format_options: Sequence[str] = (),
        cluster_id: str | None = None,
    ) -> None:
        self.folder = folder.absolute()
        self.port = port
        self.address = f"{HOST}:{port}"
        self._listeners = {"PLAINTEXT": ("PLAINTEXT", port), **(listeners or {})}
        self._settings, self._format_options = settings or {}, format_options
        self._cluster_id = cluster_id or new_cluster_id()
        self.process: subprocess.Popen[bytes] | None = None

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *failure: object) -> None:
        self.stop()

    def start(self) -> None:
        """Return once it answers."""
        self._check_port()
        log = self.folder / "kafka.log"
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            properties = self._write_properties()
        except OSError as error:
            raise BrokerError(f"{self.folder} cannot hold Kafka's data: {error.strerror}.") from None
        try:
            with log.open("wb") as output:
                if not (self.folder / "data" / "meta.properties").exists():
                    options = ["format", "-t", self._cluster_id, "-c", str(properties), *self._format_options]
                    formatting = self.command("kafka.tools.StorageTool", *options)
                    subprocess.run(formatting, stdout=output, stderr=output, check=False)
                self.process = start_child(self.command("kafka.Kafka", str(properties)), output)
            deadline = time.monotonic() + STARTUP
            while not self._answers():
                if self.process.poll() is not None or time.monotonic() > deadline:
                    raise BrokerError(f"Kafka did not start: {_end_of(log)} See {log}.")
                time.sleep(0.1)
        except BaseException:
            self.stop()
            raise

    def stop(self) -> None:
        if self.process:
            stop_child(self.process)

    @staticmethod
    def command(main: str, *arguments: str) -> list[str]:
        options = ["-Xmx512m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-Xshare:auto"]
        logging = "-Dorg.slf4j.simpleLogger.defaultLogLevel=warn"
        return [find_java(), *options, logging, "-cp", str(find_jars() / "*"), main, *arguments]

    def _check_port(self) -> None:
        try:
            socket.create_server((HOST, self.port)).close()
        except OSError as error:
            raise BrokerError(
                f"port {self.port} cannot be used: {error.strerror}. Choose another with --port."
            ) from None

    def _write_properties(self) -> Path:
        listeners = {"CONTROLLER": ("PLAINTEXT", free_port())} | self._listeners
        settings = SETTINGS | {
            "log.dirs": (self.folder / "data").as_posix(),
            "listeners": ",".join(f"{name}://{HOST}:{port}" for name, (_, port) in listeners.items()),
            "listener.security.protocol.map": ",".join(
                f"{name}:{kind}" for name, (kind, _) in listeners.items()
            ),
            "controller.quorum.voters": f"1@{HOST}:{listeners['CONTROLLER'][1]}",
            **self._settings,
        }
        text = "".join(f"{key}={value}\n" for key, value in settings.items())
        # Java reads these files as Latin-1, with \uXXXX for all else.
        escaped = "".join(letter if letter.isascii() else f"\\u{ord(letter):04x}" for letter in text)
        (self.folder / "server.properties").write_text(escaped)
        return self.folder / "server.properties"

    def _answers(self) -> bool:
        """Whether it replies to an ApiVersions request. Its port is open some time before that."""
        try:
            with socket.create_connection((HOST, self.port), timeout=1) as probe:
                probe.sendall(struct.pack(">ihhih", 10, 18, 0, 1, 0))
                # A reply gives its length, and then the request's number. Another kind of server does not.
                return probe.recv(8, socket.MSG_WAITALL)[4:] == struct.pack(">i", 1)
        except OSError:
            return False


def _end_of(log: Path) -> str:
    """Without Java's stack traces."""
    rows = [row for row in log.read_text(errors="replace").splitlines() if not row.startswith("\t")]
    return " ".join(rows[-2:])[-400:]
