"""Child processes that do not outlive their parent."""

import ctypes
import signal
import subprocess
import sys
from typing import IO, Any

PR_SET_PDEATHSIG = 1
GRACE = 20


def start_child(
    command: list[str], output: IO[bytes] | None = None, **options: Any
) -> subprocess.Popen[bytes]:
    """In a session of its own, so that Ctrl-C reaches only the parent, which stops its children in order."""
    if sys.platform == "linux":  # There it is also ended if the parent is killed.
        prctl = ctypes.CDLL(None).prctl
        options["preexec_fn"] = lambda: prctl(PR_SET_PDEATHSIG, signal.SIGKILL)
    return subprocess.Popen(
        command, stdin=subprocess.DEVNULL, stdout=output, stderr=output, start_new_session=True, **options
    )


def stop_child(process: subprocess.Popen[bytes]) -> None:
    try:
        process.terminate()
        process.wait(GRACE)
    except subprocess.TimeoutExpired:
        pass
    finally:
        process.kill()
        process.wait()
