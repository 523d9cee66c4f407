"""Run lengths of recursions on normal values, by Gauss–Legendre quadrature (Nyström's method)."""

import math
from functools import lru_cache

import numpy as np

from charts.core.compiled import Floats, always_compiled
from charts.core.constants import normal_above
from charts.run_length.chain import MOST_WORK, Chain, too_much_work

MOST_NODES = 1500


@lru_cache(maxsize=256)
def unit_nodes(count: int) -> tuple[Floats, Floats]:
    """Gauss–Legendre nodes and weights on [0, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


def node_count(span: float) -> int:
    """Enough nodes for a span of so many standard deviations of one step; about six digits."""
    if not span < MOST_NODES / 1.7:
        raise too_much_work()
    return 2 * math.ceil(0.78 * span) + 4


def normal_density(z: Floats) -> Floats:
    density: Floats = np.exp(-0.5 * z * z) / math.sqrt(2 * math.pi)
    return density


def walk_hazards(
    decay: float, drift: float, limits: Floats, spans: Floats, *, start: float = 0.0, settle: bool
) -> Floats:
    """Hazards of z ← decay·z + N(drift, 1), from z = start.

    Row t of `limits` holds the lower and upper limit at point t + 1, and that of `spans` a finite
    range outside which z is never found. With `settle`, the last limits hold from then on.
    """
    inside = np.column_stack([np.maximum(limits[:, 0], spans[:, 0]), np.minimum(limits[:, 1], spans[:, 1])])
    nodes, weights = unit_nodes(node_count(max(float(np.diff(inside).max()), 0.0)))
    if len(limits) * len(nodes) * min(len(nodes), 100) > MOST_WORK / 10:
        raise too_much_work()
    hazards = np.ones(len(limits))
    z, mass = np.zeros((2, len(nodes))), np.zeros((2, len(nodes)))
    z[0, 0], mass[0, 0] = start, 1.0
    survived = _walk(decay, drift, limits, inside, nodes, weights, z, mass, hazards)
    if not (settle and survived):
        return hazards
    z, mass = z[len(limits) % 2], mass[len(limits) % 2]
    chain = _walk_chain(decay, drift, z, weights * np.diff(inside[-1]), limits[-1])
    return np.concatenate([hazards, chain.hazards(mass)])


def steady_walk_hazards(decay: float, drift: float, limits: Floats, span: Floats) -> Floats:
    """As `walk_hazards`, between fixed limits, for a drift that begins after a long time without one."""
    low, high = max(limits[0], span[0]), min(limits[1], span[1])
    nodes, weights = unit_nodes(node_count(high - low))
    z = low + (high - low) * nodes
    before, after = (_walk_chain(decay, each, z, (high - low) * weights, limits) for each in (0.0, drift))
    return after.hazards(before.steady_state(int(np.abs(z).argmin())))


def _walk_chain(decay: float, drift: float, z: Floats, weights: Floats, limits: Floats) -> Chain:
    centers, (lcl, ucl) = decay * z + drift, limits.tolist()
    exits = np.array([normal_above(ucl - center) + normal_above(center - lcl) for center in centers.tolist()])
    return Chain.dense(normal_density(z - centers[:, np.newaxis]) * weights, exits)


@always_compiled
def _walk(
    decay: float,
    drift: float,
    limits: Floats,
    inside: Floats,
    nodes: Floats,
    weights: Floats,
    z: Floats,
    mass: Floats,
    hazards: Floats,
) -> bool:
    for t in range(len(limits)):
        now, then = t % 2, (t + 1) % 2
        for j in range(len(nodes)):
            z[then, j] = inside[t, 0] + (inside[t, 1] - inside[t, 0]) * nodes[j]
            mass[then, j] = 0.0
        hazard = 0.0
        for i in range(len(nodes)):
            center = decay * z[now, i] + drift
            hazard += mass[now, i] * (
                normal_above(limits[t, 1] - center) + normal_above(center - limits[t, 0])
            )
            for j in range(len(nodes)):
                if abs(z[then, j] - center) < 9:
                    mass[then, j] += mass[now, i] * weights[j] * math.exp(-0.5 * (z[then, j] - center) ** 2)
        total = mass[then].sum()
        if total == 0 or inside[t, 1] <= inside[t, 0]:
            return False
        hazards[t] = hazard
        for j in range(len(nodes)):
            mass[then, j] /= total
    return True


def cusum_hazards(drift: float, h: float, start: float) -> Floats:
    """Hazards of S ← max(0, S + N(drift, 1)), which signals above `h`."""
    return cusum_chain(drift, h, start).hazards_from(0)


def cusum_steady_state(drift: float, h: float, *, mirrored: bool) -> Floats:
    """Over the states of `cusum_chain`. A `mirrored` sum has a twin on the other side.

    The twin signals just as often, and only when this sum is at zero.
    """
    chain = cusum_chain(drift, h, 0.0)
    if mirrored:
        chances = chain.chances.copy()
        chances[:, 1] -= chain.exits
        chain = Chain.dense(chances, 2 * chain.exits)
    return chain.steady_state()


def cusum_chain(drift: float, h: float, start: float) -> Chain:
    """State 0 is the start, and state 1 is zero."""
    nodes, weights = unit_nodes(node_count(h))
    centers = np.concatenate([[start, 0.0], h * nodes]) + drift
    chances = np.zeros((len(centers), len(centers)))
    chances[:, 1] = [normal_above(center) for center in centers.tolist()]
    chances[:, 2:] = normal_density(h * nodes - centers[:, np.newaxis]) * h * weights
    return Chain.dense(chances, np.array([normal_above(h - center) for center in centers.tolist()]))
