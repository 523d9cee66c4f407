"""Seeded measurements that drift now and then, and charts that keep state of every kind on them."""

import itertools

import numpy as np

CHARTS = [
    {"name": "bore", "type": "ewma", "field": "bore", "learn": 20, "width": 2.5, "limits": "fir", "usl": 15},
    {
        "name": "flaws",
        "type": "poisson_cusum",
        "field": "flaws",
        "mean": 4,
        "h": 5,
        "after_signal": "restart",
    },
    {"name": "pair", "type": "t2", "fields": ["bore", "heat"], "learn": 30, "alpha": 0.02, "clear_after": 2},
    {"name": "heat", "type": "ewma", "field": "heat", "subgroup": 3, "by": ["product"], "learn": 6},
    {"name": "lots", "type": "ewma", "field": "heat", "subgroup": "lot", "mean": 80, "sigma": 2, "width": 2},
]
# Replay closes a line's last named subgroup at the end of the file, which a stream has not.
STREAM_CHARTS = CHARTS[:-1]


def measurements(lines=12, seed=0):
    """Without end. About one in a hundred has a gap, and as many a value that a chart refuses."""
    random = np.random.default_rng(seed)
    units, shifts = [0] * lines, [0.0] * lines
    for tick in itertools.count():
        line = int(random.integers(lines))
        units[line] += 1
        if units[line] > 30 and random.random() < 0.04:
            shifts[line] = 0.0 if shifts[line] else float(random.choice([-2, 2]))
        row = {
            "line": f"line-{line}",
            "time": 1_772_000_000 + tick / 4,
            "unit": f"U-{tick}",
            "product": "AB"[units[line] // 25 % 2],
            "lot": units[line] // 4,
            "bore": round(random.normal(12 + shifts[line], 1), 3),
            "heat": round(random.normal(80 + shifts[line], 2), 2),
            "flaws": int(random.poisson(4 + abs(shifts[line]))),
        }
        yield row | {0: {"bore": None}, 1: {"flaws": -1}}.get(int(random.integers(100)), {})


def take(source, count):
    return list(itertools.islice(source, count))


def steady(line, values, start=0):
    """Measurements of one field, x, a second apart."""
    return [{"line": line, "time": 1_772_000_000 + place, "x": x} for place, x in enumerate(values, start)]


UNIT_CHART = {"name": "x", "type": "individuals", "field": "x", "mean": 0, "sigma": 1, "clear_after": 2}
