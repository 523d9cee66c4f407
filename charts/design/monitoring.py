"""What only the engine asks of a chart, to explain an alarm and to draw it."""

from typing import ClassVar

import numpy as np

from charts.core.compiled import Floats
from charts.core.points import Verdicts
from charts.core.sampling import as_numbers


class Monitored:
    """The defaults suit a chart of one measurement with a `mean`."""

    subject: ClassVar[str] = "{}"  # What an alarm's summary says has changed, around the field's name.
    assumes_independence: ClassVar[bool] = True
    explicit_type: ClassVar[str | None] = None  # The type under which a fitted chart is printed, if another.
    judges_units: ClassVar[bool] = False  # True of a specification, which says nothing of the process.
    usual_arl0: ClassVar[float | None] = None  # The budget that a fit keeps when none is given.

    @property
    def clears_on_recovery(self) -> bool:
        """Whether its alarms stay open until the process is back, where the entry does not say."""
        return False

    @classmethod
    def measured(cls, x: Floats, verdicts: Verdicts, variables: int) -> Floats:
        """What a shift moves, in the measurement's own units: one column a variable."""
        return x[:, :variables]

    def level(self) -> Floats:
        """What `measured` is in control."""
        return as_numbers(vars(self)["mean"]).reshape(-1)

    def level_from(self, recent: Floats) -> Floats:
        """The level that a change is measured from, given the values' mean just before it."""
        return np.where(np.isnan(self.level()), recent, self.level())

    def points_to_see(self, rule: str, variable: int) -> int:
        """How long a fault of this variable has lasted when a rule that has no onset of its own signals."""
        return 1

    def stillest(self, values: Floats, recent: Floats) -> int:
        """The variable that is most likely stuck, given its latest value and its mean just before."""
        return 0

    def left_out(self) -> str | None:
        """What its fit left out of the baseline, if anything."""
        return None

    def process_figures(self) -> Floats:
        """What the chart takes the process to be. While these stay, its statistic and its alarms go on."""
        keys = ("mean", "sigma", "covariance", "proportion", "sigma_z", "a", "b", "lsl", "usl")
        figures = [vars(self)[key] for key in keys if key in vars(self)]
        return np.concatenate([as_numbers(figure).ravel() for figure in figures] or [self.level()])

    def shares(self, shift: Floats) -> Floats:
        """How much of a shift is due to each variable."""
        return np.ones(1)
