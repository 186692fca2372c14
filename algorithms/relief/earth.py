"""The Earth's smooth relief, as EGM2008 holds it.

NGA publishes, beside the model, a series C that turns its height anomaly on the ellipsoid into the
geoid (Pavlis and others 2012). C is nearly the topographic bias of the model's own terrain,

    C = −2πGρ H² / γ,   with ρ = 2670 kg/m³,

in metres, so its root is that terrain's height H in waves over 18 km. It is good to about 60 m
below 2000 m, and 140 m above. It may show low land at sea, and shows land below sea level as high
as it is deep.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import ndimage

from ..content import Quantity
from ..ellipsoid import GRS80, Ellipsoid
from ..feedback import Feedback
from ..filtering import blurred, by_degree, low_pass
from ..geometry import Extent, Geometry
from ..harmonics.model import Model
from ..harmonics.synthesis import Field, JointFields
from ..units import KILOMETRE, MEAN_RADIUS, ROCK_DENSITY, Array, G

CORRECTION_DEGREE = 2160
#: In degrees: cells up to this size carry all of EGM2008, with four to its shortest wave.
COARSEST_CELL = 2.5 / 60
#: A spline, and a filter's mirrored edge, are felt this many cells into a grid.
_RIM = 8
#: The series ends abruptly, so mountains ring across the plains beside them. Faded out round this
#: degree, it does not.
_QUIET_DEGREE = 1700
#: Roughness is measured within this distance, as a Gaussian's standard deviation: half the
#: shortest wave.
_NEIGHBOURHOOD = 9 * KILOMETRE


def divisions(cells: Geometry) -> int:
    """Into how many parts each way a cell must be cut to carry all of EGM2008."""
    ratio = float(max(cells.cell_size())) / (MEAN_RADIUS * math.radians(COARSEST_CELL))
    # Cells that are 2.5′ in name are up to 0.5% longer on the ellipsoid.
    return max(math.ceil(ratio - 0.02), 1)


class _SurfaceSeries(Model):
    """Coefficients of a plain function on the sphere, from which no normal field is taken."""

    def disturbing_zonals(self, ellipsoid: Ellipsoid) -> Array:
        return self.coefficients[0, 0].astype(float)


@dataclass(frozen=True)
class Relief:
    """On ``cells`` of 2.5′, in metres: C, the heights, and their RMS about their local mean."""

    cells: Geometry
    correction: Array
    heights: Array
    roughness: Array

    @classmethod
    def around(cls, extent: Extent, coefficients: Array, feedback: Feedback) -> Relief:
        """``coefficients`` are those of C, as [cosine or sine, order, degree]."""
        cells = Geometry(math.floor(extent.west), 90.0, COARSEST_CELL, COARSEST_CELL, 1, 1)
        cells = cells.continued(extent)
        cells = cells.window(cells.whole.grown(_RIM, _RIM)).short_of_poles()
        correction = _correction(coefficients, cells, feedback)
        normal_gravity = GRS80.normal_gravity(cells.latitudes)[:, None]
        squared = -correction * normal_gravity / (2 * np.pi * G * ROCK_DENSITY)
        heights = np.sqrt(np.maximum(_without_ringing(squared, cells, feedback), 0))
        local = heights - blurred(heights, cells, _NEIGHBOURHOOD)
        return cls(cells, correction, heights, np.sqrt(blurred(local**2, cells, _NEIGHBOURHOOD)))

    @cached_property
    def _splines(self) -> list[Array]:
        return [
            ndimage.spline_filter(each, mode="nearest") for each in (self.heights, self.roughness)
        ]

    def at(self, latitude: Array, longitude: Array) -> tuple[Array, Array]:
        """The height and the roughness at points."""
        place = self.cells.index(latitude, longitude)
        heights, roughness = (
            ndimage.map_coordinates(spline, place, mode="nearest", prefilter=False)
            for spline in self._splines
        )
        return np.maximum(heights, 0), np.maximum(roughness, 0)


def _correction(coefficients: Array, cells: Geometry, feedback: Feedback) -> Array:
    """C, whose argument is geocentric latitude. A spherical geoid is R times its series."""
    series = _SurfaceSeries("the correction", GRS80.gm, MEAN_RADIUS, coefficients)
    field = JointFields([Field(series, Quantity.GEOID, min_degree=0, spherical=True)])
    axial, z = GRS80.cylindrical(cells.latitudes)
    return field.on_parallels(np.arctan2(z, axial), cells.longitudes, feedback)[0] / MEAN_RADIUS


def _without_ringing(squared: Array, cells: Geometry, feedback: Feedback) -> Array:
    """H² with its shortest waves kept only where it is large beside them.

    On low land they are the ringing, which the root would magnify into hills of 100 m and more.
    """
    quiet = by_degree(squared, cells, lambda n: low_pass(n, _QUIET_DEGREE), feedback.check)
    short = squared - quiet
    signal = np.maximum(quiet, 0) ** 2
    # Short waves that reach a third of H² count half.
    ringing = 3**2 * blurred(short**2, cells, _NEIGHBOURHOOD)
    return quiet + short * signal / (signal + ringing + 1)
