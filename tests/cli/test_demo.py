import os
import pty
import re
import signal
import subprocess
from pathlib import Path

import pytest

from monitor.embedded import free_port
from tests.papers import ROOT
from tests.programs import LINEWATCH, fetch, until
from tests.responding.visitors import Visitor


@pytest.mark.skipif(not Path("/proc/self/task").exists(), reason="finds child processes through /proc")
@pytest.mark.server
def test_the_demo_prints_the_papers_alarms_goes_on_and_ctrl_c_leaves_nothing():
    screen, terminal = pty.openpty()
    port, shown = free_port(), ""
    demo = subprocess.Popen(
        [*LINEWATCH, "demo", "--port", str(port)], stdout=terminal, stderr=terminal, cwd=ROOT
    )
    os.close(terminal)
    try:
        while not re.search(r"simulated-(press|lathe|oven)-\d", shown):
            shown += os.read(screen, 4096).decode(errors="replace")
        assert re.search(r"marble +strength +raised +limit +lower +20\b", shown)
        assert re.search(r"battery +defects-fir +raised +limit +upper +7\b", shown)
        assert f"Live page: http://127.0.0.1:{port}" in shown
        assert fetch(f"http://127.0.0.1:{port}/")[0] == 200
        login = re.search(r"Log in as: (\w+), with the password (\w+)", shown).groups()
        assert Visitor(f"http://127.0.0.1:{port}").log_in(*login).json["role"] == "engineer"
        children = Path(f"/proc/{demo.pid}/task/{demo.pid}/children").read_text().split()
        assert len(children) == 2
        demo.send_signal(signal.SIGINT)
        assert demo.wait(90) == 0
        until(
            lambda: not any(Path(f"/proc/{child}").exists() for child in children), "the children to end", 5
        )
    finally:
        demo.kill()
        os.close(screen)
