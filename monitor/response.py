"""What a person has done, as subscribers to the responses topic receive it."""

from typing import Annotated, Literal

import msgspec

from monitor.errors import StateError
from monitor.text import LONGEST_NAME, seconds_of

Kind = Literal["acknowledge", "note", "shelve", "reset", "relearn", "forget"]
Via = Literal["page", "command"]

SCHEMA = 1
LONGEST_CAUSE, LONGEST_TEXT = 100, 1000

_Key = Annotated[str, msgspec.Meta(max_length=LONGEST_NAME)]  # A longer one might not fit a database's index.


class Response(msgspec.Struct, frozen=True, kw_only=True):
    """It is never edited. A later one for the same episode, or the same shelved chart, corrects it."""

    schema: int = SCHEMA
    id: _Key
    kind: Kind
    time: Annotated[str, msgspec.Meta(min_length=1)]  # When it was given.
    user: str
    via: Via | None = None  # On the page, the user has logged in. A command only states a name.
    line: _Key
    chart: str | None = None  # None for the whole line.
    episode: _Key | None = None
    cause: str | None = None
    action: str | None = None
    text: str | None = None
    at: str | None = None  # When a noted event happened, if that was not `time`.
    until: str | None = None  # When a shelving ends.

    def __post_init__(self) -> None:
        """So that decoding refuses a record whose times cannot be read."""
        for time in (self.time, self.at, self.until):
            seconds_of(time)


class _AnyResponse(msgspec.Struct):
    """What every version has, so that a stranger's record is not taken for a later release's."""

    id: str
    kind: str
    user: str
    schema: int = SCHEMA


def read_response(value: bytes) -> Response:
    if (schema := msgspec.json.decode(value, type=_AnyResponse).schema) > SCHEMA:
        raise StateError(
            f"a response has schema {schema}, and this release reads up to {SCHEMA}. Upgrade this worker."
        )
    return msgspec.json.decode(value, type=Response)
