"""Why a message was not taken, in words of our own.

Apprise says why only in its log, and that may quote an address. So none of its text is ever passed on.
"""

import contextlib
import logging
import re
import threading
from collections.abc import Iterator
from dataclasses import dataclass

_CAUSES = {
    r"error=(\d{3})\b": "it answers with HTTP status {}",
    r"\((53[045]), b['\"]": "the mail server wants another login (status {})",
    r"(?:\(|was refused: )([45]\d\d),? b['\"]": "the mail server answers with status {}",
    r"CERTIFICATE_VERIFY_FAILED": "its certificate is not trusted",
    r"SSL: |STARTTLS extension": "it does not offer the encryption that the URL asks for",
    r"AUTH extension": "the mail server takes no login, or only over an encrypted connection",
    r"Connection refused": "it refuses the connection",
    r"timed out": "it does not answer in time",
    r"not known|name resolution|Failed to resolve|No address associated": "its host name cannot be found",
    r"(?i)connection": "the connection fails",
}
_REFUSED_RECIPIENT = re.compile(r"\{.*: \(5\d\d, b['\"]")  # As smtplib words it.
_REFUSED_CONTENT = re.compile(r"error=(400|413|422)\b|\(55[024], b['\"]")  # By a filter, or for its size.
_REFUSED_COPY = "SMTP recipient "  # Logged only once the server has taken the mail for the others.


@dataclass(frozen=True)
class Failure:
    reason: str
    is_unknown_recipient: bool = False
    is_only_a_copy: bool = False
    may_be_for_content: bool = False

    @classmethod
    def from_log(cls, said: list[str]) -> "Failure":
        text = "\n".join(said)
        found = ((re.search(pattern, text), words) for pattern, words in _CAUSES.items())
        reason = next((words.format(*match.groups()) for match, words in found if match), None)
        is_unknown_recipient = bool(_REFUSED_RECIPIENT.search(text))
        is_only_a_copy = any(each.startswith(_REFUSED_COPY) for each in said)
        return cls(
            reason or "it does not take the message",
            is_unknown_recipient,
            is_only_a_copy,
            bool(_REFUSED_CONTENT.search(text)) and not (is_unknown_recipient or is_only_a_copy),
        )


class _Listener(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.of_thread: dict[int | None, list[str]] = {}

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.WARNING or "Exception" in str(record.msg)[:20]:
            with contextlib.suppress(Exception):
                self.of_thread[record.thread].append(record.getMessage())


_LISTENER = _Listener()


@contextlib.contextmanager
def overheard() -> Iterator[list[str]]:
    """What Apprise logs of faults in this thread. From now on, nothing that it logs goes anywhere else."""
    for name in ("apprise", "urllib3", "requests_oauthlib", "oauthlib"):
        logging.getLogger(name).propagate = False
        logging.getLogger(name).addHandler(_LISTENER)
    logging.getLogger("apprise").setLevel(logging.DEBUG)
    thread = threading.get_ident()
    try:
        yield _LISTENER.of_thread.setdefault(thread, [])
    finally:
        del _LISTENER.of_thread[thread]
