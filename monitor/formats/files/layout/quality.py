"""Columns that say whether a reading is sound."""

import re
from dataclasses import dataclass

import numpy as np

from charts.core.compiled import Flags
from monitor.formats.files import words
from monitor.formats.files.layout.sample import Column
from monitor.measurements import Texts
from monitor.text import plain

# The codes at which each range begins, in classic OPC and in OPC UA.
OPC_UNCERTAIN, OPC_GOOD = 64, 192
OPC_UA_UNCERTAIN, OPC_UA_BAD = 2**30, 2**31
_GOOD = re.compile(r"good|uncertain|valid|true|gut|g[uü]ltig|bon|buen|boa|buon")
_BAD = re.compile(r"bad|invalid|false|error|stale|schlecht|ung[uü]ltig|mauvais|mal[oa]|ruim")


@dataclass(frozen=True)
class QualityFlag:
    place: int
    field: str | None  # The one that it speaks of, if not of its whole row.
    good_code: int

    def is_bad(self, cells: Texts) -> Flags:
        return cells.map(self._is_bad, np.bool_)

    def _is_bad(self, cell: str | None) -> bool:
        """An uncertain reading is charted, as it is on the stream."""
        text = (cell or "").lower()
        if not re.fullmatch(r"-?\d+", text):
            return bool(_BAD.match(text)) or (not _GOOD.match(text) and words.is_state(text))
        if self.good_code == OPC_GOOD:
            return not OPC_UNCERTAIN <= int(text) < 256
        return int(text) != self.good_code and not OPC_UA_UNCERTAIN <= int(text) < OPC_UA_BAD


def flag_of(column: Column, fields: list[str]) -> QualityFlag:
    own = [name for name in fields if name != column.name and plain(column.name).startswith(plain(name))]
    return QualityFlag(column.place, max(own, key=len, default=None), _good_code(column))


def is_flag(column: Column, *, of_tags: bool) -> bool:
    if not (words.QUALITY.ends(column.name) and column.can_name and len(column.values) <= 12):
        return False
    name = "".join(words.words_of(column.name))
    if not column.is_numeric or column.glance[0].isalpha():
        cells = [cell.lower() for cell in column.values]
        known = all(_GOOD.match(cell) or _BAD.match(cell) or words.is_state(cell) for cell in cells)
        return known and any(map(_GOOD.match, cells))
    usual = np.mean(column.numbers == _good_code(column)) > 0.5
    is_plain = of_tags and not re.search("stat|flag", name)
    return bool(usual) and (
        _good_code(column) == OPC_GOOD or is_plain or bool(re.search("valid|gultig", name))
    )


def may_be_verdict(column: Column) -> bool:
    """In a table of parts, Good and Bad judge the part, and a bad part's readings matter most of all."""
    return column.name in words.QUALITY and len(column.values) <= 2 and column.glance[0].isalpha()


def _good_code(column: Column) -> int:
    """OPC's 192, or else whichever of 0 and 1 is usual."""
    ones, zeros, opc = (np.count_nonzero(column.numbers == code) for code in (1, 0, OPC_GOOD))
    return OPC_GOOD if opc else int(ones > zeros or bool(re.search("(?i)^(?:is.?)?valid", column.name)))
