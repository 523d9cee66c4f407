"""The standard chart and its episodes, in plain Python, for the peers."""

from typing import Any

MEAN, SIGMA, SMOOTHING, WIDTH, CLEAR_AFTER = 250.0, 10.0, 0.2, 3.0, 5
REACH = WIDTH * SIGMA * (SMOOTHING / (2 - SMOOTHING)) ** 0.5
START = (MEAN, -1, -1)  # The average, and each side's points since its last signal; −1 if no alarm is open.


def judge(state: Any, line: str, unit: str, value: float) -> tuple[list[float], list[dict[str, str]]]:
    z, *quiet = state
    z, alarms = SMOOTHING * value + (1 - SMOOTHING) * z, []
    for side, signals in enumerate((z < MEAN - REACH, z > MEAN + REACH)):
        if signals:
            if quiet[side] < 0:
                alarms.append({"line": line, "unit": unit, "event": "raised"})
            quiet[side] = 0
        elif quiet[side] >= 0:
            quiet[side] += 1
            if quiet[side] == CLEAR_AFTER:
                alarms.append({"line": line, "unit": unit, "event": "cleared"})
                quiet[side] = -1
    return [z, *quiet], alarms
