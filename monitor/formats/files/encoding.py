"""A text file in any encoding, as plain UTF-8."""

import codecs
import re
from collections.abc import Callable
from pathlib import Path

from monitor.errors import InputError
from monitor.text import code_page, marked_encoding

BLOCK = 2**22
_BINARY = re.compile(rb"[\x01-\x08\x1a]")  # NUL alone may only pad a name.


def as_utf8(
    path: Path,
    head: bytes,
    encoding: str | None,
    expected: tuple[str, ...],
    scratch: Path,
    notify: Callable[[str], None],
) -> Path:
    """The file itself if it is plain UTF-8, and otherwise a copy that is. `head` is its first bytes."""
    encoding = marked_encoding(head) or encoding
    if encoding is None:
        if b"\x00" in head and _BINARY.search(head.rstrip(b"\x00\x1a")):
            raise InputError("it is not text, Excel or Parquet.")
        if sample := _not_utf8(path):
            encoding = code_page(sample, expected)
            notify(f"it is not UTF-8, and is read as {encoding}. If names look wrong, set input.encoding.")
    if encoding is None and b"\x00" not in head and not _ends_lines_with_cr(head):
        return path
    try:
        with path.open(encoding=encoding or "utf-8") as file, (scratch / "text").open("wb") as copy:
            copy.write(file.read(BLOCK).lstrip("\ufeff").replace("\x00", "").encode())
            while block := file.read(BLOCK):
                copy.write(block.replace("\x00", "").encode())
    except UnicodeError:
        raise InputError(f"it is not valid {encoding}. Set input.encoding, or save it as UTF-8.") from None
    return scratch / "text"


def _ends_lines_with_cr(head: bytes) -> bool:
    """One CR without its LF may only be where the head was cut."""
    lone = head.count(b"\r") - head.count(b"\r\n")
    return lone > (1 if b"\n" in head else 0)


def _not_utf8(path: Path) -> bytes | None:
    """The first block that is not UTF-8."""
    decoder = codecs.getincrementaldecoder("utf-8")()
    with path.open("rb") as file:
        while block := file.read(BLOCK) + file.readline(BLOCK):
            try:
                if not block.isascii():
                    decoder.decode(block, final=not file.peek(1))
            except UnicodeDecodeError:
                return block
    return None
