"""JSON objects as the rows of a table."""

import json
from collections.abc import Iterator
from pathlib import Path

from monitor.errors import InputError
from monitor.formats.files.grid import Chunk, chunk_of
from monitor.formats.json_rows import parse_json


class JsonTable:
    def __init__(self, path: Path) -> None:
        raw = path.read_bytes()
        try:
            self._rows = parse_json(raw)
        except InputError:
            self._rows = [row for line in raw.splitlines() if line.strip() for row in parse_json(line)]
        self.header = list(dict.fromkeys(key for row in self._rows for key in row))
        self.delimiter: str | None = None
        self.header_row = 0
        self.done = 1.0

    def chunks(self) -> Iterator[Chunk]:
        cells = [[_text(row.get(key)) for key in self.header] for row in self._rows]
        yield chunk_of(cells, range(1, len(cells) + 1), len(self.header))


def _text(value: object) -> str:
    return "" if value is None else value if isinstance(value, str) else json.dumps(value)
