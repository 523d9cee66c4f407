"""A message, before it is written in any service's markup."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Row:
    """A label and its text, either of which may be empty. Users' names can be in both."""

    label: str
    text: str = ""
    link: str | None = None  # Where the label leads.


Paragraph = tuple[Row, ...]


@dataclass(frozen=True)
class Message:
    title: str
    paragraphs: tuple[Paragraph, ...]
    tone: Literal["info", "success", "warning"] = "warning"
