"""How one recursion, at one height, gives a model's sums at other heights.

With t = ln(r₀/r), T(n) at the radius r is T(n) at r₀ times (r₀/r) exp(nt). For the highest power p
of n that is needed, n^p exp(nt) is interpolated between its values at a few t. Each lower power
follows from n^q exp(nt) = n^q + ∫₀ᵗ n^(q+1) exp(ns) ds.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.chebyshev import chebint, chebval, chebvander

from .. import chebyshev
from ..units import Array


@dataclass(frozen=True)
class RadialContinuation:
    """For powers of n up to ``top``, from ``count`` Chebyshev nodes in t within ±``reach``."""

    top: int
    count: int
    reach: float

    @classmethod
    def to_levels(cls, ratio: Array, top: int) -> RadialContinuation:
        """``ratio`` is r₀/r as [level, ring], for levels that are Chebyshev nodes round r₀."""
        outermost = chebyshev.nodes(-1, 1, len(ratio))[-1]
        return cls(top, len(ratio), float(np.abs(np.log(ratio)).max() / outermost))

    def serves(self, ratio: Array, top: int) -> bool:
        return top <= self.top and bool(np.abs(np.log(ratio)).max() <= 1.01 * self.reach)

    def weights(self, degree: int) -> Array:
        """[k, n]: what the recursion sums the degrees with."""
        n = np.arange(degree + 1.0)
        t = chebyshev.nodes(-self.reach, self.reach, self.count)
        return np.vstack([n ** np.arange(self.top)[:, None], n**self.top * np.exp(np.outer(t, n))])

    def mixture(self, ratio: Array, polynomial: tuple[int, ...]) -> Array:
        """[ring, level, k]: what turns those sums into Σ polynomial(n) T(n) at each level."""
        place = np.log(ratio.T) / self.reach
        from_nodes = np.linalg.inv(chebvander(chebyshev.nodes(-1, 1, self.count), self.count - 1))
        series: Array = np.hstack([np.zeros((self.count, self.top)), from_nodes])
        by_power = [chebval(place, series)]
        for power in reversed(range(self.top)):
            series = chebint(series, scl=self.reach)
            series[0, power] += 1
            by_power.insert(0, chebval(place, series))
        return np.moveaxis(ratio.T * sum(map(np.multiply, polynomial, by_power)), 0, -1)
