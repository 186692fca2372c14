"""One entry to every way of summing a kernel over a grid."""

from __future__ import annotations

import enum
from dataclasses import dataclass, field

import numpy as np

from ..errors import GeoidError
from ..feedback import Feedback
from ..geometry import Geometry, Window
from ..interpolation import bridge_gaps
from ..resources import Resources
from ..units import Array
from . import preparation
from .approximate import BYTES_PER_CELL, Plane
from .exact import direct_sum, parallel_fft
from .kernels import Kernel
from .lattice import Lattice, MeanLatitudeLattice, PlanarLattice
from .weights import Singularity, Weights


class Method(enum.IntEnum):
    """In the order of the METHOD option."""

    AUTOMATIC = 0
    FFT_1D = 1
    DIRECT = 2
    MULTI_BAND = 3
    FFT_2D = 4
    TAYLOR = 5
    PLANAR = 6

    @property
    def label(self) -> str:
        return (
            "Automatic (the fastest exact one)",
            "1D spherical FFT",
            "Direct summation",
            "Multi-band spherical FFT",
            "2D spherical FFT",
            "Taylor expansion in latitude",
            "Planar FFT",
        )[self]


class Spectrum(enum.IntEnum):
    """Of the planar method's kernel."""

    DISCRETE = 0
    ANALYTICAL = 1
    DISCRETE_SINC = 2
    ANALYTICAL_SINC = 3


@dataclass(frozen=True)
class Summation:
    """How a convolution is summed. ``padding``, ``border`` and ``taper`` are shares of the grid."""

    method: Method = Method.AUTOMATIC
    singularity: Singularity = Singularity.STENCIL
    spherical: bool = False
    cell_means: bool = False
    padding: float = 1.0
    border: float = 0.0
    taper: float = 0.0
    bands: int = 4
    terms: int = 3
    spectrum: Spectrum = Spectrum.DISCRETE
    resources: Resources = field(default_factory=Resources)

    def __str__(self) -> str:
        return "1D spherical FFT" if self.method == Method.AUTOMATIC else self.method.label

    def lattice(self, geometry: Geometry) -> Lattice:
        if self.method == Method.PLANAR:
            return PlanarLattice(geometry, self.spherical)
        if not geometry.is_geographic:
            raise GeoidError("Only the planar method works on a projected grid.")
        return (MeanLatitudeLattice if self.method == Method.FFT_2D else Lattice)(
            geometry, self.spherical
        )

    def prepare(
        self, kernel: Kernel, values: Array, geometry: Geometry
    ) -> tuple[Weights, Array, Window]:
        """The weights, the values that they multiply, and where those lie in ``geometry``."""
        values = bridge_gaps(values)
        frame = geometry.whole
        if self.cell_means:
            values = preparation.means_to_points(values, geometry)
        if self.taper:
            values = preparation.tapered(values, geometry, self.taper)
        if self.border:
            values, frame = preparation.bordered(values, geometry, self.border)
        return (
            Weights(kernel, self.lattice(geometry.window(frame)), self.singularity),
            values,
            frame,
        )

    def convolve(
        self,
        kernel: Kernel,
        values: Array,
        geometry: Geometry,
        feedback: Feedback,
        window: Window | None = None,
    ) -> Array:
        """(1/4π) ∬ kernel × values dσ in the cells of ``window``. No-data counts as a gap."""
        weights, values, frame = self.prepare(kernel, values, geometry)
        window = (window or geometry.whole).within(frame)
        method = self.method
        if method in (Method.AUTOMATIC, Method.FFT_1D):
            compress = method == Method.AUTOMATIC
            return parallel_fft(
                weights, values, window, self.resources, feedback, self.padding, compress
            )
        if method == Method.DIRECT:
            rows, columns = np.mgrid[window.slices]
            return direct_sum(weights, values, rows.ravel(), columns.ravel(), feedback).reshape(
                rows.shape
            )
        self.resources.require_cells(values.size, BYTES_PER_CELL, f"The {method.label}")
        plane = Plane(weights, values, window, self.padding)
        if method == Method.MULTI_BAND:
            return plane.multi_band(self.bands, feedback)
        if method == Method.TAYLOR:
            return plane.taylor(self.terms, feedback)
        middle = window.row + (window.rows - 1) / 2
        spectrum = self.spectrum if method == Method.PLANAR else Spectrum.DISCRETE
        analytical = spectrum in (Spectrum.ANALYTICAL, Spectrum.ANALYTICAL_SINC)
        transform = plane.analytical(middle) if analytical else plane.discrete(middle)
        if spectrum in (Spectrum.DISCRETE_SINC, Spectrum.ANALYTICAL_SINC):
            transform *= plane.sinc()
        feedback.progress(0.5)
        return plane.convolve(transform)
