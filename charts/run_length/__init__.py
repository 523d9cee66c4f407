"""How many points pass before a chart signals."""

from charts.run_length.distribution import RunLength

__all__ = ["RunLength"]
