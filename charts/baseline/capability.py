"""How well a process fits its specification, and whether the figures can be relied on."""

import math
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from charts.baseline import verdict
from charts.baseline.distributions import FAMILIES, NORMAL, family_named
from charts.baseline.indices import NO_INDICES, Estimate, Tolerance, normal_indices, quantile_indices
from charts.baseline.readings import Readings
from charts.baseline.shape import Shape
from charts.baseline.stability import change_in, family_apart_from
from charts.core.constants import d2
from charts.core.estimates import require_points, require_spread
from charts.core.sampling import as_numbers
from charts.errors import DataError, DesignError


@dataclass(frozen=True)
class Capability:
    """The indices of a process, by the distribution that its values follow.

    For normal values, the C indices use the short-term sigma and the P indices the overall standard
    deviation. For others, both come from the fitted distribution's quantiles. Cp, Pp and Cpm need both
    limits. Where no distribution fits, those three are None and the other estimates hold NaN.

    >>> found = Capability.of([9.91, 10.12, 10.0, 9.8, 10.19, 9.98], lsl=9.4, usl=10.6)
    >>> found.distribution, round(found.pp.value, 3), found.grade
    ('normal', 1.421, 'not proven')
    """

    lsl: float | None
    usl: float | None
    target: float | None
    confidence: float
    mean: float
    sigma_within: float
    sigma_overall: float
    cp: Estimate | None
    cpk: Estimate
    pp: Estimate | None
    ppk: Estimate
    cpm: Estimate | None
    ppm_within: Estimate
    ppm_overall: Estimate
    count: int
    outside: int  # How many of the values were out of specification.
    distribution: str | None  # None where nothing fits.
    parameters: dict[str, float]  # As scipy.stats names them.
    method: Literal["normal", "quantile"] | None
    stable: bool
    resolution: float | None  # The step to which the values were rounded, if that shows.
    grade: verdict.Grade
    verdict: str  # The grade and its reasons, in whole sentences.

    @classmethod
    def of(
        cls,
        values: ArrayLike,
        *,
        lsl: float | None = None,
        usl: float | None = None,
        target: float | None = None,
        within: tuple[float, float] | None = None,
        confidence: float = 0.95,
        distribution: str | None = None,
    ) -> "Capability":
        """The values are in the order of their making. Name a `distribution`, or one is chosen.

        `within` is the short-term sigma and its degrees of freedom; by default, from the moving range.
        """
        lsl, usl = None if lsl == -math.inf else lsl, None if usl == math.inf else usl
        if not all(each is None or math.isfinite(each) for each in (lsl, usl, target)):
            raise DesignError("lsl, usl and target must be numbers. Give None for one that does not exist.")
        if (lsl is None and usl is None) or (lsl is not None and usl is not None and lsl >= usl):
            raise DesignError("capability needs lsl or usl, and lsl below usl.")
        if not 0.5 < confidence < 1:
            raise DesignError("confidence must lie between 0.5 and 1, as 0.95 does.")
        family = None if distribution in (None, "auto") else family_named(distribution)
        x = as_numbers(values).ravel()
        x = x[~np.isnan(x)]
        if np.isinf(x).any():
            raise DataError("capability needs finite values.")
        require_points(x)
        require_spread(x, "other values")
        # A moving range uses each value twice, which leaves it about 0.62 of the degrees of freedom.
        within = within or (float(np.abs(np.diff(x)).mean()) / d2(2), 0.62 * (len(x) - 1))
        readings, tolerance = Readings.of(x), Tolerance(lsl, usl, target)
        shape, mean, overall = Shape.of(readings, family), float(x.mean()), float(x.std(ddof=1))
        change = change_in(shape)
        if change and change.stretch and not family and (family := family_apart_from(change.stretch, x)):
            shape = Shape.of(readings, family)
        method: Literal["normal", "quantile"] | None
        if not (shape.fits or family):
            method, parameters, indices = None, {}, NO_INDICES
        elif shape.chosen.family is NORMAL:
            method, parameters = "normal", {"loc": mean, "scale": overall}
            indices = normal_indices(x, within, tolerance, confidence)
        else:
            method, parameters = "quantile", shape.chosen.parameters
            indices = quantile_indices(shape, tolerance, confidence)
        if doubts := verdict.doubts_about(shape, change, has_indices=method is not None):
            grade, words = next(iter(doubts)), " ".join(doubts.values())
            words += verdict.shortfall(indices.ppk) if grade == "gauge too coarse" else ""
        else:
            grade, words = verdict.by_index(shape, indices.ppk, tolerance, confidence)
        return cls(
            *tolerance,
            confidence,
            mean,
            within[0],
            overall,
            **indices._asdict(),
            count=len(x),
            outside=tolerance.count_outside(x),
            distribution=shape.chosen.family.name if method else None,
            parameters=parameters,
            method=method,
            stable=change is None,
            resolution=float(f"{readings.step:.6g}") or None,
            grade=grade,
            verdict=words,
        )

    @property
    def reliable(self) -> bool:
        """Whether the indices and their intervals say what the process will go on to make."""
        return self.grade in verdict.RELIABLE

    @property
    def basis(self) -> str | None:
        """The distribution and the method, in words."""
        if self.distribution is None:
            return None
        method = "the usual formulas" if self.method == "normal" else "the quantile method of ISO 22514-2"
        return f"{FAMILIES[self.distribution].title} distribution, by {method}"

    def fitted(self) -> Any:
        """The distribution as a frozen one of scipy.stats, with `pdf`, `cdf` and `ppf`; or None."""
        return FAMILIES[self.distribution].law(**self.parameters) if self.distribution else None


def after_screening(kept: Capability, whole: Capability) -> Capability:
    """The capability of a screened baseline. `whole` is that of all its values."""
    if whole.stable and whole.method != "normal":
        return whole  # What signals in such a process is its own tail, which is the part that fails.
    outside = whole.outside - kept.outside
    left_out = (
        f"Screening left out {whole.count - kept.count:,} of the {whole.count:,} values, "
        f"with {outside or 'none'} out of specification."
    )
    if outside and kept.grade == "capable":
        proviso = f"Ppk is {kept.ppk.value:.2f} only if their cause is gone."
        return replace(kept, grade="not proven", verdict=f"Capability is not proven. {left_out} {proviso}")
    return replace(kept, verdict=f"{kept.verdict} {left_out}")


def of_counts(found: Capability) -> Capability:
    words = "These are counts, which have no capability indices. The usual formulas are only a rough guide."
    return replace(found, grade="no distribution fits", verdict=words)
