"""Phase I: what a baseline says about a process, and about the chart that was chosen for it."""

from charts.baseline.capability import Capability
from charts.baseline.goodness import FitTest, chi_square
from charts.baseline.indices import Estimate
from charts.baseline.screening import Study, study

__all__ = ["Capability", "Estimate", "FitTest", "Study", "chi_square", "study"]
