"""Which kind of file this is, by its content."""

import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Protocol

from monitor.config import Input
from monitor.errors import InputError
from monitor.formats.decoded import Decoded
from monitor.formats.detect import detect_format
from monitor.formats.files.delimited import Delimited
from monitor.formats.files.encoding import as_utf8
from monitor.formats.files.grid import Grid
from monitor.formats.files.json_table import JsonTable
from monitor.formats.files.layout.findings import Findings
from monitor.formats.files.messages import MessageFile
from monitor.formats.files.parquet import Parquet
from monitor.formats.files.qdas import Qdas, is_qdas
from monitor.formats.files.table import TableFile
from monitor.formats.files.workbook import Workbook
from monitor.measurements import Wanted
from monitor.text import printable

Notify = Callable[[str], None]


class MeasurementFile(Protocol):
    @property
    def spelling(self) -> Input:
        """As it was given, with the keys for what has been found in the file."""

    def fields(self) -> Wanted:
        """Every field of the first rows: those that hold numbers, and the rest."""

    def findings(self) -> Findings: ...

    def batches(self, wanted: Wanted) -> Iterator[Decoded]: ...

    def place(self, origin: int) -> str:
        """Where a user finds this row."""

    def progress(self) -> float:
        """The share of the file that has been read."""


@contextmanager
def open_measurements(
    path: Path, spelling: Input, *, line: str | None = None, expected: tuple[str, ...] = (), notify: Notify
) -> Iterator[MeasurementFile]:
    """Open a file, or `-` for standard input. Any `InputError` from within is given the file's name.

    Rows that name no line are `line`, or else the file's stem. `expected` names help to find the header
    and the encoding. Whatever had to be inferred is told to `notify`.
    """
    piped = str(path) == "-"
    name = "standard input" if piped else printable(str(path))

    def tell(text: str) -> None:
        notify(f"{name}: {text}")

    def opened(scratch: Path) -> MeasurementFile:
        known = (spelling.line, spelling.time, spelling.unit, *expected)
        source = _source(_spooled(None if piped else path, scratch), spelling, known, scratch, tell)
        default_line = line or ("stdin" if piped else path.stem)
        if isinstance(source, Path):
            return MessageFile(source, spelling, default_line, is_json=_is_json(_start_of(source)))
        return TableFile(source, spelling, default_line, expected, tell, picks=bool(line))

    with tempfile.TemporaryDirectory(prefix="linewatch-") as scratch:
        try:
            try:
                file = opened(Path(scratch))
            except OSError as error:
                raise InputError(f"{error.strerror or error}.") from None
            yield file
        except InputError as error:
            raise InputError(f"{name}: {error}") from None


def open_grid(path: Path, known: tuple[str, ...], scratch: Path) -> Grid:
    """The cells of a table that holds no measurements. JSON objects are its rows."""
    source = _source(path, Input(), known, scratch, lambda _: None)
    return JsonTable(source) if isinstance(source, Path) else source


def _spooled(path: Path | None, scratch: Path) -> Path:
    """A pipe is copied to disk, since an ambiguous column is read twice."""
    if path and path.is_file():
        return path
    with path.open("rb") if path else sys.stdin.buffer as pipe, (scratch / "piped").open("wb") as copy:
        shutil.copyfileobj(pipe, copy)
    return scratch / "piped"


def _source(
    path: Path, spelling: Input, known: tuple[str, ...], scratch: Path, notify: Notify
) -> Grid | Path:
    """A table's cells, or else a file of messages in UTF-8."""
    with path.open("rb") as file:
        head = file.read(4096)
    if head.startswith(b"PAR1"):
        return Parquet(path)
    if head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return Workbook(path, spelling.sheet, spelling.header, known, notify)
    if head.startswith(b"\x1f\x8b"):
        raise InputError("it is compressed. Pipe it in: gunzip -c FILE | linewatch replay -")
    text = as_utf8(path, head, spelling.encoding, known, scratch, notify)
    if not (start := _start_of(text)):
        raise InputError("it is empty.")
    if is_qdas(start):
        return Qdas(text, notify)
    first = next((row for row in start.splitlines() if not row.startswith(b"#")), b"")
    if _is_json(start) or detect_format(first) == "influx":
        return text
    return Delimited(text, spelling.delimiter, spelling.header, known)


def _start_of(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(2**16).lstrip()


def _is_json(start: bytes) -> bool:
    return start[:1] == b"{" or (start[:1] == b"[" and start[1:].lstrip()[:1] in (b"{", b"]"))
