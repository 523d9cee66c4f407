"""The capability indices as the rows of a table."""

from typing import NamedTuple

from charts.baseline import Capability
from charts.baseline.verdict import REQUIRED


class IndexRow(NamedTuple):
    name: str
    value: str
    interval: str


def index_rows(found: Capability, *, with_cpm: bool = False) -> list[IndexRow]:
    """The quantile method has one spread, and so no C indices."""
    if not found.distribution:
        return []
    if not found.stable:
        return [IndexRow("Ppk, only as a guide", f"{found.ppk.value:.1f}".replace("-", "−"), "none")]
    names = ["Cp", "Cpk"] * (found.method == "normal") + ["Pp", "Ppk"] + ["Cpm"] * with_cpm
    rows = [
        IndexRow(name, index_text(each.value), f"{each.low:.2f} to {each.high:.2f}".replace("-", "−"))
        for name in names
        if (each := getattr(found, name.lower()))
    ]
    ppm = found.ppm_overall
    interval = f"{_ppm_text(ppm.low)} to {_ppm_text(ppm.high)}" if ppm.high >= 0.01 else ""
    return [*rows, IndexRow("Expected ppm", _ppm_text(ppm.value), interval)]


def index_text(value: float) -> str:
    """An index that falls short is never rounded up to the requirement."""
    rounds_up = REQUIRED - 0.005 <= value < REQUIRED
    return (f"{int(1000 * value) / 1000:.3f}" if rounds_up else f"{value:.2f}").replace("-", "−")


def _ppm_text(ppm: float) -> str:
    return "< 0.01" if ppm < 0.01 else f"{ppm:.2g}" if ppm < 10 else f"{ppm:,.0f}"
