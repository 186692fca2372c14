"""The rings of latitude on which Legendre's recursion runs, and how few of them will do.

Along a meridian, P(n, m) is a wave of wavenumber k = sqrt(n² − m² / cos²φ) per radian, as
Legendre's equation shows. Where k is imaginary it dies away towards the pole. So across a band
of latitude it is known from a few nodes, and from fewer the lower k is.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable, NamedTuple

import numpy as np

from ..chebyshev import WaveNodes
from ..units import Array

#: The coarser sets of nodes that a band offers, as shares of the wavenumber of its highest degree.
_SHARES = (0.2, 0.35, 0.5, 0.66, 0.83)


@dataclass(frozen=True, eq=False)
class Rings:
    """Geocentric latitudes in radians, and the model's radius over each ring's own."""

    latitude: Array
    ratio: Array

    @property
    def size(self) -> int:
        return self.latitude.size

    def stages(self, orders: Array, steps: int) -> list[RecursionStage]:
        """Rings that are not a ``Band`` cannot be thinned: all steps run on all of them."""
        return [RecursionStage(self, steps)]

    def matrix_to(self, other: Rings) -> Array:
        """The matrix that takes values on these rings to ``other``, which only a band has."""
        raise TypeError("scattered rings cannot be interpolated")


class RecursionStage(NamedTuple):
    """The recursion runs on ``rings`` until the step ``end``; one step is two degrees."""

    rings: Rings
    end: int


@dataclass(frozen=True, eq=False)
class Band(Rings):
    """Rings at ``nodes`` that resolve ``degree``, and bands of fewer for waves that allow it."""

    nodes: WaveNodes
    degree: float
    coarser: tuple[Band, ...] = ()

    @classmethod
    def spanning(
        cls, south: float, north: float, degree: int, ratio_at: Callable[[Array], Array]
    ) -> Band:
        def band(share: float, *coarser: Band) -> Band:
            nodes = WaveNodes(south, north, wavenumber_of(share * degree))
            return cls(nodes.places, ratio_at(nodes.places), nodes, share * degree, coarser)

        return band(1, *map(band, _SHARES))

    def matrix_to(self, other: Rings) -> Array:
        return self.nodes.basis(other.latitude)

    def stages(self, orders: Array, steps: int) -> list[RecursionStage]:
        """Start on few nodes, and move to more as the degree, and so the wavenumber, rises.

        A move interpolates the recursion's values, whose error must be small beside each of them.
        So it waits until P(n, m) has stopped growing on every ring.
        """
        cosines = np.abs(np.cos(self.latitude))
        m = orders[[0, -1], None]
        n = np.minimum(m + 2 * np.arange(1, steps + 1) + 1, self.degree).astype(float)
        waving = n**2 - (m / cosines.max()) ** 2
        dying = (m / cosines.min()) ** 2 - n**2
        # Where k passes through zero P(n, m) is an Airy function, and not as smooth as k says.
        airy = (2 * n**2 / cosines.min()) ** (1 / 3)
        wavenumber = np.sqrt(np.maximum(waving, dying) + airy**2).max(axis=0)
        may_end = dying[-1] < 0
        may_end[-1] = True
        stages = [RecursionStage(self, 0)]
        for rings in self.coarser:
            ends = np.flatnonzero(may_end & (wavenumber <= rings.degree)) + 1
            if ends.size and ends[-1] > stages[-1].end:
                stages.append(RecursionStage(rings, int(ends[-1])))
        if stages[-1].end < steps:
            stages.append(RecursionStage(self, steps))
        return stages[1:]


def wavenumber_of(degree: float) -> float:
    """The most waves that a degree makes round a meridian; the flattening adds a few."""
    return 1.01 * degree + 4
