"""What the commands that respond have in common."""

import contextlib
import getpass
from collections.abc import Iterator

from monitor.cli.terminal import tell
from monitor.config import Config
from monitor.config.users import LONGEST_NAME, is_user_name
from monitor.engine import Entries
from monitor.errors import InputError
from monitor.history.reader import HistoryReader
from monitor.responding.responder import Receipt, Responder
from monitor.text import quoted


@contextlib.contextmanager
def responding(config: Config, user: str | None) -> Iterator[Responder]:
    name = _account() if user is None else user.strip()
    if not is_user_name(name):
        raise InputError(f"say who you are with --user, in up to {LONGEST_NAME} visible characters.")
    with contextlib.closing(HistoryReader(config.history)) as reader:
        yield Responder(config, Entries(config.charts), reader, name, "command")


def confirm(receipt: Receipt, done: str) -> None:
    response = receipt.response
    for warning in receipt.warnings:
        tell(f"Warning: {warning}")
    chart = f", chart {quoted(response.chart)}" if response.chart else ""
    print(f"line {quoted(response.line)}{chart}: {done}")


def _account() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # A container may run under a number that has no name.
        return "unknown"
