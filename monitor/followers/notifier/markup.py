"""A message in a service's markup, so that names stay text."""

import html
import re
from dataclasses import dataclass
from typing import Literal

from monitor.followers.notifier.message import Message, Row
from monitor.text import printable

UNSEEN = "\u200b"  # A space of no width.

# What begins @everyone, <!channel>, <at>Ann</at> or :smile:. Most chats have no escape for these.
_SUMMONS = re.compile(r"[@<](?=\S)|:(?=[\w+-]+:)")
# A web address, as a reaction plan may hold, is left whole. An underscore inside a word means nothing.
_MARKDOWN = re.compile(r"(https?://[\w./?=&%#:+-]+)|[\\`*~\[\]<>|#$]|&(?=#?\w+;)|(?<![^\W_])_|_(?![^\W_])")


@dataclass(frozen=True)
class Markup:
    format: Literal["text", "html", "markdown"]
    is_chat: bool = True
    title_is_marked_up: bool = False
    line_break: str = "\n"

    def title(self, message: Message) -> str:
        title = self._escaped(message.title) if self.title_is_marked_up else self._inert(message.title)
        # A mail reader would decode =?…?= in a subject, unless the subject is itself sent encoded.
        return title + UNSEEN * ("=?" in title)

    def body(self, message: Message) -> str:
        line_break = "<br>\n" if self.format == "html" else self.line_break
        return (2 * line_break).join(line_break.join(map(self._row, rows)) for rows in message.paragraphs)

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
        return _SUMMONS.sub(rf"\g<0>{UNSEEN}", printable(text)) if self.is_chat else printable(text)
