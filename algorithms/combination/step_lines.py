"""Finding long, straight, sharp steps in a raster y.

With P the raster's own power spectrum, the best test for a step u is ⟨u, y/P⟩. That is the flux of
∇φ across the step's line, where −∇²φ = y/P. The flux is summed along short lines in every
direction, and each clear peak is followed to both its ends.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage

from ..feedback import Feedback
from ..statistics import robust_spread
from ..units import KILOMETRE, Array

#: The standard deviation of the short lines' weights, and the shortest step that counts.
_WINDOW, SHORTEST = 18 * KILOMETRE, 50 * KILOMETRE
#: Directions 7.5° apart, which a line then turns between; and how many lines are kept, and tried.
_DIRECTIONS, _MOST_LINES, _MOST_TRIES = 24, 16, 30
#: Over how many cells the filling of gaps is smoothed.
_FILLED = 15
#: A peak of this many standard deviations is followed.
_PEAK = 4.2
#: Waves shorter than this show a step's sharpness.
SHARP = 40 * KILOMETRE
#: The raster's spectrum is averaged in rings this wide in log wavenumber, down to this wave.
_RING, _LONGEST_WAVE = 0.15, 400 * KILOMETRE
#: A single cell's flux counts for at most so many sigmas, so that a blunder makes no line.
_LARGEST_FLUX = 4
#: Within so many cells of a line, peaks are its own.
_LINE_WIDTH = 5


@dataclass(frozen=True)
class Line:
    """In metres south and east of the first cell's centre. It runs from ``start`` to ``end``."""

    point: Array
    angle: float
    start: float
    end: float

    @property
    def along(self) -> Array:
        return np.array([np.cos(self.angle), np.sin(self.angle)])

    @property
    def normal(self) -> Array:
        return np.array([-np.sin(self.angle), np.cos(self.angle)])

    def places(self, distances: Array) -> Array:
        return self.point[:, None] + np.outer(self.along, distances)

    def coordinates(self, south: Array, east: Array) -> tuple[Array, Array]:
        """Along the line, and across it."""
        south, east = south - self.point[0], east - self.point[1]
        (cosine, sine), (down, across) = self.along, self.normal
        return south * cosine + east * sine, south * down + east * across


class Search:
    def __init__(self, values: Array, sizes: Array) -> None:
        self.sizes = sizes
        self.known = np.isfinite(values)
        distance, nearest = ndimage.distance_transform_edt(~self.known, return_indices=True)
        self._nearest = tuple(nearest)
        self._sharpness = np.exp(-((distance / 3) ** 2))
        self.axes = np.ix_(*(size * np.arange(n) for size, n in zip(sizes, values.shape)))
        # The wavenumber at which the cells' own Laplacian has the eigenvalue −k².
        down, across = (
            2 * np.sin(np.pi * np.arange(n) / (2 * n)) / size
            for size, n in zip(sizes, values.shape)
        )
        self.wavenumber = np.hypot(down[:, None], across)
        self.spectrum = self.transformed(values)
        ring = np.log(np.maximum(self.wavenumber, 2 * np.pi / _LONGEST_WAVE))
        rings = ((ring - ring.min()) / _RING).astype(int).ravel()
        count = np.bincount(rings)
        middles, power = (
            np.bincount(rings, part.ravel())[count > 0] / count[count > 0]
            for part in (ring, self.spectrum**2 / self.known.mean())
        )
        self.weights = np.exp(-np.interp(ring, middles, np.log(power + 1e-6 * power.max() + 1e-40)))
        self.weights[0, 0] = 0
        # A line's place is known only to half a cell, which leaves the shortest waves in doubt.
        self.weights *= np.exp(-((self.wavenumber * sizes.max() / 1.5) ** 2))
        rough = (
            self.spectrum
            * self.weights
            * (1 - np.exp(-((self.wavenumber * SHARP / (2 * np.pi)) ** 4)))
        )
        potential = fft.idctn(rough / np.maximum(self.wavenumber, 1e-12) ** 2, norm="ortho")
        inner = ndimage.binary_erosion(self.known, iterations=2)
        #: ∇φ on the faces between cells, in units of its own spread nearby.
        self.flux = []
        for axis, size in enumerate(sizes):
            slope = np.diff(potential, axis=axis, append=0) / size * inner
            power = np.maximum(self._smoothed(slope**2), 0)
            spread = np.sqrt(power / np.maximum(self._smoothed(inner), 1e-3))
            self.flux.append(
                np.clip(
                    slope / np.maximum(spread, robust_spread(slope[inner]) + 1e-300),
                    -_LARGEST_FLUX,
                    _LARGEST_FLUX,
                )
            )

    def transformed(self, values: Array) -> Array:
        """Gaps are filled smoothly: the nearest values alone would run on as sharp streaks."""
        if not self.known.all():
            values = values[self._nearest]
            smooth = ndimage.uniform_filter(ndimage.uniform_filter(values, _FILLED), _FILLED)
            values = smooth + self._sharpness * (values - smooth)
        return fft.dctn(values, norm="ortho")

    def _smoothed(self, values: Array) -> Array:
        return ndimage.uniform_filter(
            values.astype(float), np.round(2 * _WINDOW / self.sizes).astype(int)
        )

    def peaks(self, feedback: Feedback) -> tuple[Array, Array]:
        """In each cell, the largest flux across a short line, in sigmas, and its angle."""
        shape = [
            fft.next_fast_len(n + int(3 * _WINDOW / size), True)
            for n, size in zip(self.known.shape, self.sizes)
        ]
        down = 2 * np.pi * fft.fftfreq(shape[0], self.sizes[0]).astype(np.float32)[:, None]
        across = 2 * np.pi * fft.rfftfreq(shape[1], self.sizes[1]).astype(np.float32)
        spectra = [
            fft.rfft2(flux.astype(np.float32), shape)
            * np.exp(-0.5j * k * size).astype(np.complex64)
            for flux, k, size in zip(self.flux, (down, across), self.sizes)
        ]
        best, angles = np.zeros((2, *self.known.shape), np.float32)
        for angle in feedback.each([np.pi * k / _DIRECTIONS for k in range(_DIRECTIONS)]):
            cosine, sine = float(np.cos(angle)), float(np.sin(angle))
            window = np.exp(-0.5 * (_WINDOW * (down * cosine + across * sine)) ** 2)
            flux = fft.irfft2(window * (cosine * spectra[1] - sine * spectra[0]), shape)
            flux = np.abs(flux[: best.shape[0], : best.shape[1]])
            # The median of |x| gives a standard deviation that the peaks themselves do not raise.
            flux /= 1.4826 * np.median(flux[::3, ::3][self.known[::3, ::3]]) + 1e-30
            angles[flux > best] = angle
            np.maximum(best, flux, out=best)
        return best, angles

    def _across(self, points: Array, angles: Array, distances: Array) -> Array:
        """The flux across several lines, as [line, distance]. ``points`` is [axis, line]."""
        cosine, sine = np.cos(angles)[:, None], np.sin(angles)[:, None]
        row = (points[0, :, None] + cosine * distances) / self.sizes[0]
        column = (points[1, :, None] + sine * distances) / self.sizes[1]
        down = ndimage.map_coordinates(self.flux[0], [row - 0.5, column], order=1)
        across = ndimage.map_coordinates(self.flux[1], [row, column - 0.5], order=1)
        return cosine * across - sine * down

    def followed(self, line: Line) -> Line:
        """Turned and moved to carry the most flux, and as long as it carries half its usual."""
        step = float(self.sizes.min()) / 2
        reach = float(np.hypot(*(self.sizes * self.known.shape)))
        distances = step * np.arange(-int(reach / step), int(reach / step) + 1)
        for scale in (2.0, 2.0, 1.0, 0.5, 0.25):
            shifts, turns = scale * step * (np.indices((5, 5)).reshape(2, -1) - 2)
            points = line.point[:, None] + np.outer(line.normal, shifts)
            angles = line.angle + turns / line.end
            means = self._across(points, angles, np.arange(line.start, line.end, 2 * step))
            best = np.abs(means.mean(axis=1)).argmax()
            line = Line(points[:, best], angles[best], line.start, line.end)
            usual = means[best].mean()
            flux = self._across(points[:, [best]], angles[[best]], distances)[0]
            gain = np.cumsum(np.sign(usual) * (flux - usual / 2))
            middle = distances.size // 2
            start, end = distances[[gain[:middle].argmin(), middle + gain[middle:].argmax()]]
            half = max((end - start) / 2, _WINDOW)
            line = Line(line.point + (start + end) / 2 * line.along, line.angle, -half, half)
            if scale < 2 and 2 * half < SHORTEST:
                break
        return line


def step_lines(search: Search, feedback: Feedback) -> list[Line]:
    """The steps, the strongest first."""
    strength, angles = search.peaks(feedback)
    lines: list[Line] = []
    for _ in range(_MOST_TRIES):
        feedback.check()
        cell = np.unravel_index(strength.argmax(), strength.shape)
        if strength[cell] < _PEAK or len(lines) == _MOST_LINES:
            break
        line = search.followed(
            Line(search.sizes * cell, float(angles[cell]), -1.5 * _WINDOW, 1.5 * _WINDOW)
        )
        along, across = line.coordinates(*search.axes)
        strength[
            (np.abs(across) < _LINE_WIDTH * search.sizes.max())
            & (np.abs(along) < line.end + _WINDOW)
        ] = 0
        strength[tuple(slice(max(index - 2, 0), index + 3) for index in cell)] = 0
        if line.end - line.start >= SHORTEST:
            lines.append(line)
    return lines
