"""A message in a service's markup, so that names stay text."""

import html
import re
from dataclasses import dataclass
from typing import Literal

from monitor.followers.notifier.message import Message, Row
from monitor.text import printable

UNSEEN = "\u200b"  # A space of no width.

# Where to break @everyone, <!channel>, <at>all</at>, :smile:, [a](link) and {{DATE()}}. Most chats have no
# escape for a mention, and some of Teams' apps heed no backslash.
_ACTIVE = re.compile(r"[@<](?=\S)|(?<!\d):(?=[\w+-]+:)|\](?=\()|\{(?=\{)")
_OPENS_EMPHASIS = re.compile(r"(?<![^\W_])([*_~`])(?=.*\1)")
_TO_FULL_WIDTH = 0xFEE0
# A web address, as a reaction plan may hold, is left whole. An underscore inside a word means nothing.
_MARKDOWN = re.compile(r"(https?://[\w./?=&%#:+-]+)|[\\`*~\[\]<>|#$]|&(?=#?\w+;)|(?<![^\W_])_|_(?![^\W_])")


@dataclass(frozen=True)
class Markup:
    format: Literal["text", "html", "markdown"]
    is_chat: bool = True
    title_is_marked_up: bool = False
    cannot_escape: bool = False  # Its *bold* has no escape, so the first mark becomes one that looks like it.
    joins_lines: bool = False  # Only an empty line begins a new one.

    def title(self, message: Message) -> str:
        title = self._escaped(message.title) if self.title_is_marked_up else self._inert(message.title)
        # A mail reader would decode =?…?= in a subject, unless the subject is itself sent encoded.
        return title + UNSEEN * ("=?" in title)

    def body(self, message: Message) -> str:
        line_break = "<br>\n" if self.format == "html" else "\n\n" if self.joins_lines else "\n"
        gap = line_break + "\xa0" * self.joins_lines + line_break
        return gap.join(line_break.join(map(self._row, rows)) for rows in message.paragraphs)

    def _row(self, row: Row) -> str:
        label = self._escaped(row.label)
        if row.link and self.format == "html":
            return f'<a href="{html.escape(row.link)}">{label}</a>'
        if row.link and self.format == "markdown":
            return f"[{label}]({row.link})"
        return ": ".join(filter(None, [label, row.link or self._escaped(row.text)]))

    def _escaped(self, text: str) -> str:
        text = self._inert(text)
        if self.format == "markdown":
            return _MARKDOWN.sub(lambda found: found[1] or "\\" + found[0], text)
        return html.escape(text, quote=False) if self.format == "html" else text

    def _inert(self, text: str) -> str:
        text = printable(text)
        if self.cannot_escape:
            text = _OPENS_EMPHASIS.sub(lambda found: chr(ord(found[0]) + _TO_FULL_WIDTH), text)
        return _ACTIVE.sub(rf"\g<0>{UNSEEN}", text) if self.is_chat else text
