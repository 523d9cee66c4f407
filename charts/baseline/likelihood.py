"""One distribution, fitted to readings by maximum likelihood, with its uncertainty and its test."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import optimize, special

from charts.baseline.distributions import NORMAL, Family
from charts.baseline.readings import Readings, dense_at_the_ends
from charts.core.compiled import Floats

RAYS = 36
RESAMPLES = 2999
TEST_CELLS = 60
MOST_EVIDENCE = 5000  # More values are tested as if they were so many, or any real process would fail.


@dataclass(frozen=True, eq=False)
class Fitted:
    """The likelihood is the chance of each reading's cell, which takes care of rounding and of zeros."""

    family: Family
    readings: Readings
    place: Floats  # Its size and shape.

    @classmethod
    def to(cls, readings: Readings, family: Family) -> "Fitted":
        mean, sigma = float(readings.values.mean()), readings.sigma
        start = np.array(family.start(mean, sigma))
        units = np.array([sigma if family is NORMAL else min(sigma / mean, 1.0), 1.0])[: len(start)]
        simplex = 0.1 * np.vstack([np.zeros(len(start)), np.eye(len(start))])
        options: Any = {
            "initial_simplex": simplex,
            "xatol": 0.05 / len(readings.values) ** 0.5,
            "fatol": 0.01,
        }

        def misfit(move: Floats) -> float:
            return -float(_log_likelihood(family, readings, (start + units * move)[np.newaxis])[0])

        best = optimize.minimize(misfit, np.zeros(len(start)), method="Nelder-Mead", options=options)
        return cls(family, readings, start + units * best.x)

    @cached_property
    def log_likelihood(self) -> float:
        return float(_log_likelihood(self.family, self.readings, self.place[np.newaxis])[0])

    @property
    def parameters(self) -> dict[str, float]:
        return {key: float(value) for key, value in self.family.parameters(*self.place).items()}

    def cdf(self, x: Floats) -> Floats:
        return np.asarray(self.family.law.cdf(x, **self.parameters))

    def sf(self, x: Floats) -> Floats:
        return np.asarray(self.family.law.sf(x, **self.parameters))

    @cached_property
    def scores(self) -> Floats:
        """The readings as standard normal values. Each gets the middle of its cell's chances."""
        x, step = self.readings.values, self.readings.step
        low, high = x - step / 2, np.maximum(x + step / 2, self.readings.high[0])
        below, above = (self.cdf(low) + self.cdf(high)) / 2, (self.sf(low) + self.sf(high)) / 2
        nearer_end = np.maximum(np.minimum(below, above), 1e-300)
        return np.asarray(np.sign(above - below) * special.ndtri(nearer_end))

    def contour(self, drop: float) -> dict[str, Floats]:
        """Parameters all around the best, at which the log likelihood is lower by `drop`."""
        angles = np.linspace(0, 2 * np.pi, RAYS if len(self.place) > 1 else 2, endpoint=False)
        rays = np.column_stack([np.cos(angles), np.sin(angles)])[:, : len(self.place)] * self._errors
        return self.family.parameters(*(self.place + rays * self._reach(rays, drop, 1e-2, 1e2, 12)).T)

    @cached_property
    def distances(self) -> dict[str, tuple[float, float]]:
        """The Anderson-Darling and Kolmogorov-Smirnov distances, each with its p-value.

        They compare the distribution functions only between the gauge's steps, where rounding changes
        neither. The p-values are simulated. In place of a new fit to each sample, the part of the
        difference that other parameters would remove is projected out.
        """
        law, x = self.family.law, np.sort(self.readings.values)
        n = min(len(x), MOST_EVIDENCE)
        edges = self.readings.between_steps(law.ppf(dense_at_the_ends(TEST_CELLS), **self.parameters))
        edges = edges[np.abs(self.cdf(edges) - 0.5) < 0.5 - 1e-6]
        if len(edges) <= len(self.place):
            return {"ad": (0.0, 1.0), "ks": (0.0, 1.0)}  # So few different readings fit anything.
        below = self.cdf(edges)
        cells = np.maximum(np.diff(below, prepend=0, append=1), 0)
        samples = np.random.default_rng(0).multinomial(n, cells, RESAMPLES).cumsum(axis=1)[:, :-1] / n
        weights = np.sqrt((cells[1:] + cells[:-1]) / 2 / (below * (1 - below)))
        gaps = weights * (np.vstack([np.searchsorted(x, edges) / len(x), samples]) - below)
        nearby = _rows(self.family, self.place + np.diag(self._errors))
        movable = np.linalg.qr((weights * (law.cdf(edges, **nearby) - below)).T)[0]
        gaps -= gaps @ movable @ movable.T
        found = {"ad": n * (gaps**2).sum(axis=1), "ks": np.abs(gaps / weights).max(axis=1)}
        return {name: (float(each[0]), float(np.mean(each >= each[0]))) for name, each in found.items()}

    @cached_property
    def _errors(self) -> Floats:
        """The standard errors of size and shape."""
        return self._reach(np.eye(len(self.place)), 0.5, 1e-30, 1e30, 12)[:, 0]

    def _reach(self, rays: Floats, drop: float, least: float, most: float, halvings: int) -> Floats:
        """How far along each ray the log likelihood has fallen by `drop`, as a column."""
        near, far = np.full((len(rays), 1), least), np.full((len(rays), 1), most)
        for _ in range(halvings):
            middle = np.sqrt(near * far)
            there = _log_likelihood(self.family, self.readings, self.place + rays * middle)
            is_inside = (there > self.log_likelihood - drop)[:, np.newaxis]
            near, far = np.where(is_inside, middle, near), np.where(is_inside, far, middle)
        return np.asarray(np.sqrt(near * far))


def _rows(family: Family, places: Floats) -> dict[str, Any]:
    return family.parameters(*places.T[:, :, np.newaxis])


def _log_likelihood(family: Family, readings: Readings, places: Floats) -> Floats:
    """One for each place. Each tail is taken from its own end, where its small chances keep their digits."""
    middle = int(np.searchsorted(readings.counts.cumsum(), len(readings.values) / 2))
    edges = np.array([readings.low, readings.high])[:, np.newaxis]
    with np.errstate(all="ignore"):
        parameters = _rows(family, places)
        lower = family.law.cdf(edges[..., :middle], **parameters)
        upper = family.law.sf(edges[..., middle:], **parameters)
        chances = np.hstack([lower[1] - lower[0], upper[0] - upper[1]])
        total: Floats = np.log(np.fmax(chances, 1e-300)) @ readings.counts
    return total
