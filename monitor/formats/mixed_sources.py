"""Noticing that two sensors feed one chart, because the config does not tell them apart."""

from monitor.config import Input
from monitor.config.places import parts_of
from monitor.formats.json_rows import Row
from monitor.formats.opcua import HEADERS
from monitor.formats.places import column_at
from monitor.text import quoted

HUB_TAG, HUB_FOLDER = "$header.tag_name", "$header.virtual_path"  # The United Manufacturing Hub's.
SENDERS = ("PublisherId", "WriterGroupName", "DataSetWriterId", "NodeId")
REMEMBERED = 2**17

_REPORTED = object()


class MixedSources:
    """Watches the rows that come. It only reports, so what it remembers need not outlast the process."""

    def __init__(self, spelling: Input) -> None:
        self._spelling = spelling
        self._watches_writers = spelling.format == "opcua" and spelling.line == "$line"
        self._watches_folders = parts_of(spelling.name or "") == (HUB_TAG,)
        self._watches_folders &= HUB_FOLDER not in parts_of(spelling.line)
        self._first: dict[tuple[object, ...], object] = {}
        self._notices: list[str] = []
        self.places = [HUB_FOLDER] if self._watches_folders else []  # What it needs in each row.
        self.better_line: list[str] | None = None

    def watch(self, rows: list[Row], lines: list[str | None]) -> None:
        if len(self._first) > REMEMBERED:
            self._first.clear()
        if self._watches_writers:
            for row, line in zip(rows, lines, strict=True):
                self._watch_writer(row, line)
        elif self._watches_folders:
            tags = zip(lines, column_at(rows, HUB_TAG), column_at(rows, HUB_FOLDER), strict=True)
            for line, tag, folder in dict.fromkeys(tags):
                if self._differs((line, tag), folder):
                    self._notices.append(
                        f"line {quoted(line)} has a tag {quoted(tag)} under several virtual paths, and they "
                        f"share its charts. Set input.name: [{HUB_FOLDER}, {HUB_TAG}]."
                    )

    def take_notices(self) -> list[str]:
        taken, self._notices = self._notices, []
        return taken

    def _watch_writer(self, row: Row, line: str | None) -> None:
        """One publisher's writers may share a line, as long as each has fields of its own."""
        field = next((name for name in row if name not in HEADERS), None)
        for place in SENDERS:
            key = (line, place) if place == "PublisherId" else (line, place, field)
            if (sender := row.get(place)) is not None and self._differs(key, sender):
                named = "DataSetWriterName" if "DataSetWriterName" in row else "$line"
                better = [place, named] if place == "PublisherId" else [named, place]
                self.better_line = list(dict.fromkeys([*(self.better_line or ()), *better]))
                self._notices.append(
                    f"line {quoted(line)} comes from more than one {place}, such as {quoted(sender)}, and "
                    f"they share its charts. Set input.line: [{', '.join(better)}]."
                )
                return
            if self._first.get(key) is _REPORTED:
                return

    def _differs(self, key: tuple[object, ...], sender: object) -> bool:
        """True once for each key, when a second sender comes."""
        first = self._first.setdefault(key, sender)
        if first is _REPORTED or first == sender:
            return False
        self._first[key] = _REPORTED
        return True
