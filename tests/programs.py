"""Running linewatch and other programs as a user does."""

import json
import os
import shutil
import subprocess
import sys
import time
import urllib.error
import urllib.request

import pytest

from tests.papers import ROOT

LINEWATCH = [sys.executable, "-m", "monitor"]


def linewatch(*arguments, code=0, stdin=None, env=None):
    done = subprocess.run(
        [*LINEWATCH, *map(str, arguments)],
        capture_output=True,
        input=stdin,
        encoding="utf-8",
        env=os.environ | (env or {}),
        cwd=ROOT,
        timeout=200,
        check=False,
    )
    assert done.returncode == code, done.stderr
    assert "Traceback" not in done.stderr, done.stderr
    return done


def json_lines(text):
    return [json.loads(row) for row in text.split("\n") if row]


def program(*names):
    """The first of these programs on the PATH. Without any, the test skips; in CI it fails."""
    found = next(filter(None, map(shutil.which, names)), None)
    if found is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{names[0]} is not installed")
    return found


def until(condition, what="", patience=120):
    """Wait for something that must come. The patience is only a guard against waiting for ever."""
    deadline = time.monotonic() + patience
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what() if callable(what) else what}"
        time.sleep(0.1)
    return result


def fetch(url, method="GET"):
    """The status and the text; status 0 if nothing answers."""
    try:
        with urllib.request.urlopen(urllib.request.Request(url, method=method), timeout=10) as response:
            return response.status, response.read().decode()
    except urllib.error.HTTPError as error:
        return error.code, error.read().decode()
    except OSError:
        return 0, ""
