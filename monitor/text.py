"""Text from users, in and out: its encoding, and how it is shown."""

import codecs
import math
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime, timedelta
from functools import lru_cache

from monitor.errors import InputError

LONGEST_NAME = 256  # Of a line, a unit or a label's value.

_EPOCH = datetime(1970, 1, 1)  # In UTC. Without a zone, a time is quicker to write.
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
]
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_VARIED = re.compile(r"[\s_-]+")
_INVISIBLE = str.maketrans("\xa0\u202f", "  ", "\ufeff\u200b\u200e\u200f\u061c\x00\x1a")
# The commonest letters of each alphabet. A few names are too little text for a general detector.
_ALPHABETS = {
    "cp1256": "اليمونرتبةعهدفقسك",
    "cp1251": "оеаинтсрвлкмдпуяы",
    "cp1253": "αοιετσνηυρπκμλςάή",
    "cp1255": "יוהלארתבמשנעדםקח",
}
_OTHER_PAGES = ["cp874", "cp932", "gb18030", "cp949", "cp950"]


def printable(text: str) -> str:
    """The text with its control characters written out, so that none can drive a terminal or forge a log."""
    return _UNPRINTABLE.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def tidy(cell: str) -> str:
    if cell.isascii() and cell.isprintable():
        return cell.strip()
    return unicodedata.normalize("NFC", cell).translate(_INVISIBLE).strip()


def plain(name: str) -> str:
    """A column's name without what people vary: case, spaces, hyphens and underscores."""
    return _VARIED.sub("", unicodedata.normalize("NFKC", tidy(name)).casefold())


def quoted(value: object, most: int = 60) -> str:
    """A user's value inside a message."""
    text = str(value)
    return f'"{printable(text[:most])}{"…" * (len(text) > most)}"'


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def part_of(by: Mapping[str, str | None], when: Mapping[str, Sequence[str]]) -> dict[str, str | None]:
    """A chart's `by` values and its own `when`, to show together."""
    return {**by, **{name: "|".join(values) for name, values in when.items()}}


def listing(names: Iterable[str], most: int = 20) -> str:
    every = list(names)
    shown = ", ".join(printable(name[:60]) for name in every[:most])
    return shown + (f" and {len(every) - most} more" if len(every) > most else "") or "none"


@lru_cache(maxsize=4096)
def iso_time(seconds: float) -> str | None:
    if math.isnan(seconds):
        return None
    text = (_EPOCH + timedelta(seconds=seconds)).isoformat()
    return (text.removesuffix("000") if "." in text else text) + "Z"


def is_in_repeated_hour(moment: datetime) -> bool:
    """Whether its zone's clocks show this time twice."""
    return moment.replace(fold=0).utcoffset() != moment.replace(fold=1).utcoffset()


def seconds_of(iso: str | None) -> float | None:
    """The inverse of `iso_time`."""
    return datetime.fromisoformat(iso).timestamp() if iso else None


def marked_encoding(head: bytes) -> str | None:
    """The encoding that a byte-order mark declares, or that the zero bytes of UTF-16 give away."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and min(even, odd) < max(even, odd) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def code_page(sample: bytes, expected: Iterable[str] = ()) -> str:
    """The Windows code page of text that is not UTF-8. Names that it is `expected` to hold settle it."""
    mostly = sample.decode(errors="replace")
    if 0 < 4 * mostly.count("\ufffd") < len(mostly) - len(mostly.encode("ascii", "ignore")):
        before = mostly[: mostly.index("\ufffd")].rpartition("\n")[2]
        raise InputError(f"it is UTF-8 but for a stray byte after {quoted(before[-40:])}. Mend that place.")
    for name in (name for name in expected if not name.isascii()):
        for page in ["cp1252", "cp1250", "cp1254", "cp1257", *_ALPHABETS, *_OTHER_PAGES]:
            if name.casefold() in sample.decode(page, "replace").casefold():
                return page
    # Latin text has its accented letters among plain ones. Other scripts fill whole words.
    runs = re.findall(rb"[\x80-\xff]+", sample)
    if 2 * sum(len(run) for run in runs if len(run) > 2) <= sum(map(len, runs)):
        return "cp1252"
    letters = b"".join(runs)[:10_000]
    hits = {
        page: sum(c in common for c in letters.decode(page, "replace")) for page, common in _ALPHABETS.items()
    }
    if max(hits.values()) > 0.62 * len(letters):
        return max(hits, key=hits.__getitem__)
    from charset_normalizer import from_bytes

    words = b" ".join(dict.fromkeys(re.findall(rb"[\x80-\xff][\x40-\xff]*", sample)))
    best = from_bytes(
        b" ".join([words] * (1 + 200 // len(words))), cp_isolation=[*_ALPHABETS, *_OTHER_PAGES]
    ).best()
    if best is None:
        raise InputError(
            "it is not UTF-8, and its encoding is unclear. Save it as UTF-8, or set input.encoding."
        )
    return best.encoding
