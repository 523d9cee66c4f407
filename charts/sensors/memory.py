"""The cells of a residual chart's state. They are stored, so their order is fixed.

Each sensor has a `memory`, and several sensors share two cells each of working space. A chart with `hold`,
`widest`, `noise_limit` or `stuck_after` goes on with a `watch` for each sensor, and one `shared` block.
"""

from charts.sensors.model import LAGS

# A sensor's memory.
SEEN = 0  # How many values.
LEVEL = 1
STEP = 2  # The size of the step that is held, or 0.
BEFORE = 3  # The forecast when that step came.
AWAY = 4  # The recent values' distance from BEFORE.
FORECAST = 5  # Of the latest value.
SCORE = 6  # Of the latest value.
DRIFT = 7  # The running average of the scores.
USUAL = 8  # The level before the sensor last strayed.
STRAYED = 9  # For how many more values it counts as having strayed.
LEVEL_BEFORE = 10  # The level when the step came.
PAST = 11  # The latest values less the step, the newest first.
MEMORY = PAST + LAGS

# A sensor's watch.
SHIFTED_FOR = 0  # For how many values a step or a drift has lasted.
SHIFTED_TO = 1  # Their mean.
LAST_VALUE = 2
RUN = 3  # How many values in a row have been LAST_VALUE.
LONGEST_RUN = 4
ACCEPTED = 5  # The sum of the steps that have become the new level.
PREVIOUS = 6  # The latest value, as the relations between sensors take it.
WATCH = 7

# The shared block.
NOISE = 0  # The running noise, less its mean in the baseline.
LAST_SCORE = 1
NOISY_FOR = 2
QUIET_FOR = 3  # Points without a signal since the limits were last reviewed.
WIDENED = 4  # For `limit`, `drift` and `noise`: the share by which the limit has widened,
NEAREST = 7  # and the share of it that the statistic has reached since that review.
SHARED = 10
