"""The tutorial works as written: its own commands run, in its order, and print what it shows."""

import contextlib
import doctest
import os
import re
import shlex
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from tests.programs import LINEWATCH, fetch, until

ROOT = Path(__file__).resolve().parents[1]
EXAMPLE = ROOT / "examples" / "tutorial"
STEP = re.compile(
    r"^```shell-session\n(?P<session>.*?)^```"
    r"|^```yaml\n(?P<config>.*?)^```"
    r"|<(?P<link>http://[^>]+)>"
    r"|^> (?P<quote>[^\n]+)",
    re.S | re.M,
)


def free_ports(count):
    with contextlib.ExitStack() as stack:
        probes = [stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)]
        return [str(probe.getsockname()[1]) for probe in probes]


def shows(shown, printed):
    return doctest.OutputChecker().check_output(shown, printed, doctest.ELLIPSIS)


class Terminals:
    """The reader's terminals, all in one folder. Servers run until the stack is closed."""

    def __init__(self, folder, stack, ports):
        self._folder, self._stack, self._ports = folder, stack, ports
        self._options = {
            "cwd": folder,
            "env": os.environ | {"PYTHONPATH": str(ROOT), "PYTHONUNBUFFERED": "1"},
            "stdin": subprocess.DEVNULL,
            "stderr": subprocess.STDOUT,
        }
        self.typed = []

    def type(self, command, shown):
        program, *arguments = shlex.split(command)
        words = [*LINEWATCH, *arguments] if program == "linewatch" else [program, *arguments]
        name = arguments[0] if program == "linewatch" else program
        self.typed.append(name)
        if name in ("serve", "send", "alarms", "ack", "reset"):
            assert self._ports["9092"] in (self._folder / "plant.yaml").read_text(), "not this test's broker"
        if name in ("broker", "serve"):
            assert set(arguments) & set(self._ports.values()), "not this test's port"
            self._start(words, shown, self._folder / f"{name}.log")
        elif name in ("alarms", "episodes", "hold"):  # They only read, so they may wait for a slow worker.
            until(lambda: shows(shown, self._run(words)), lambda: f"{shown}in:\n{self._run(words)}", 60)
        else:
            printed = self._run(words)
            assert shows(shown, printed), f"{command} printed:\n{printed}"

    def _run(self, words):
        done = subprocess.run(words, stdout=subprocess.PIPE, encoding="utf-8", timeout=200, **self._options)
        assert done.returncode == 0, done.stdout
        return done.stdout

    def _start(self, words, shown, log):
        with log.open("wb") as output:
            server = subprocess.Popen(words, stdout=output, **self._options)
        self._stack.callback(self._stop, server, log)
        until(lambda: shows(f"...{shown}...", log.read_text()) or server.poll() is not None, log.read_text)
        assert server.poll() is None, log.read_text()

    @staticmethod
    def _stop(server, log):
        server.terminate()
        try:
            assert server.wait(60) == 0, log.read_text()
        finally:
            server.kill()


@pytest.mark.server
def test_the_tutorial_goes_from_a_file_to_a_live_alarm(tmp_path):
    ports = dict(zip(("9092", "6066"), free_ports(2), strict=True))
    page = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8")
    page = re.sub(r"\b(9092|6066)\b", lambda port: ports[port[0]], page)
    live_page = f"http://127.0.0.1:{ports['6066']}"
    for path in EXAMPLE.glob("*.csv"):
        shutil.copy(path, tmp_path)

    with contextlib.ExitStack() as stack:
        terminals = Terminals(tmp_path, stack, ports)
        for step in STEP.finditer(page):
            text = step[step.lastgroup]
            if step.lastgroup == "session":
                for example in re.split(r"^\$ ", text, flags=re.M)[1:]:
                    terminals.type(*example.split("\n", 1))
            elif step.lastgroup == "config":
                (tmp_path / "plant.yaml").write_text(text)
            elif step.lastgroup == "link":
                assert text.startswith(live_page)
                assert fetch(text)[0] == 200
            else:
                until(lambda text=text: text in fetch(f"{live_page}/api/lines")[1], f"{text!r} on the page")

    assert set(terminals.typed) >= {"init", "replay", "broker", "serve", "send", "alarms", "hold", "reset"}
    assert "lathe-1" in (tmp_path / "charts.html").read_text(encoding="utf-8")


def test_the_tutorials_files_are_what_its_simulation_writes(tmp_path):
    subprocess.run([sys.executable, shutil.copy(EXAMPLE / "simulate.py", tmp_path)], check=True)
    written, committed = (
        {path.name: path.read_text() for path in folder.glob("*.csv")} for folder in (tmp_path, EXAMPLE)
    )
    assert written == committed
