"""Pictures of charts. Each function returns a matplotlib figure, which a notebook shows by itself."""

from charts.plots.control import plot_points
from charts.plots.phase_one import plot_study
from charts.plots.run_lengths import plot_run_lengths

__all__ = ["plot_points", "plot_run_lengths", "plot_study"]
