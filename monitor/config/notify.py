"""The `notify` section: who is told of which alarms."""

import re
from collections.abc import Iterable
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, SecretStr

from monitor.config.entry import Names, digest
from monitor.config.sections import Seconds, Section, one_or_more

AlarmKind = Literal["control", "spec", "sensor"]

ADDRESSES_HEADER = "notify"  # On an alarm: the keys of the addresses that its worker had.

_PASSWORD = re.compile(r"(://[^:/?@]*):[^/?]*(?=@)|([?&]pass(?:word)?=)[^&]*", re.IGNORECASE)


def _url(url: SecretStr) -> SecretStr:
    text = url.get_secret_value().strip()
    if not re.match(r"[A-Za-z0-9]{1,32}://", text):
        raise ValueError("write an Apprise URL, such as mailtos://… or slack://…. See docs/messages.md")
    return SecretStr(text)


def _name(name: str) -> str:
    if not re.fullmatch(r"\w[\w .-]{0,59}", name):
        raise ValueError("use up to 60 letters, digits, spaces, dots and hyphens")
    return name


class Address(Section):
    url: Annotated[SecretStr, AfterValidator(_url)]
    name: Annotated[str, AfterValidator(_name)] | None = None
    lines: Annotated[Names, Field(min_length=1)] = ("*",)
    charts: Annotated[Names, Field(min_length=1)] = ("*",)
    kinds: Annotated[tuple[AlarmKind, ...], BeforeValidator(one_or_more), Field(min_length=1)] = (
        "control",
        "spec",
        "sensor",
    )
    cleared: bool = False
    digest_every: Annotated[Seconds, Field(le=86400)] = 60.0

    @property
    def key(self) -> str:
        """What Kafka knows it by, so it must never change. A password is left out, lest it be guessed."""
        return digest(self.name or _PASSWORD.sub(r"\1\2", self.url.get_secret_value()), size=6)

    def label(self, place: int) -> str:
        """What people know it by."""
        return self.name or f"notify[{place}] {self.url.get_secret_value().partition(':')[0].lower()}"


def header_of(addresses: Iterable[Address]) -> list[tuple[str, bytes]]:
    keys = dict.fromkeys(address.key for address in addresses)
    return [(ADDRESSES_HEADER, " ".join(keys).encode())] if keys else []


def _entries(value: Any) -> Any:
    return [{"url": each} if isinstance(each, str) else each for each in one_or_more(value)]


def _distinct(addresses: tuple[Address, ...]) -> tuple[Address, ...]:
    """Entries with one key are one address, which is told of what any of them chooses."""
    firsts: dict[str, int] = {}
    for place, address in enumerate(addresses):
        first = firsts.setdefault(address.key, place)
        if addresses[first].url != address.url:
            raise ValueError(f"[{first}] and [{place}] cannot be told apart. Give each a name of its own")
    return addresses


Addresses = Annotated[
    tuple[Address, ...], BeforeValidator(_entries), Field(max_length=100), AfterValidator(_distinct)
]
