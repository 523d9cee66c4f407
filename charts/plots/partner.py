"""The other chart of a pair: the spread beside the level, or the level beside the spread."""

from charts.baseline.screening import study_summaries
from charts.chart import Chart
from charts.core.compiled import Floats
from charts.errors import LinewatchError
from charts.plots.names import statistic_name
from charts.plots.strip import Strip
from charts.types.individuals import Individuals
from charts.types.moving_range import MovingRange
from charts.types.range import Range
from charts.types.sd import Sd
from charts.types.xbar import Xbar

SPREADS = (MovingRange.type, Range.type, Sd.type)
LARGEST_FOR_A_RANGE = 9  # The range wastes too much of a larger subgroup.


def partner_of(chart_type: str, x: Floats, observations: Floats, *, by_sd: bool = False) -> Strip | None:
    """Each observation is a value, or a subgroup's summary. None if they are too few, or do not vary."""
    kind: type[Chart]
    if observations.shape[1] == 1:
        kind, settings = Individuals if chart_type in SPREADS else MovingRange, {}
    else:
        sizes = observations[:, 1]
        spread = Sd if by_sd or sizes.max(initial=0) > LARGEST_FOR_A_RANGE else Range
        kind, settings = Xbar if chart_type in SPREADS else spread, {"subgroup": "subgroup"}
        x, observations = x[sizes > 1], observations[sizes > 1]
    if len(observations) < 2:
        return None
    try:
        points = study_summaries(kind, observations, settings, screen=False).points
    except LinewatchError:
        return None
    return Strip(statistic_name(kind.type), x, points.verdicts, raises_alarms=False)
