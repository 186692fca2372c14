"""What is known before any gravity: the global model, and the terrain's shorter waves.

The terrain is split at the model's last degree, into a smooth reference surface that the model
already holds and the residual terrain above and below it (Forsberg 1984). The same masses are
taken out of the gravity and put into the geoid. Gravity is in m/s², and heights in metres.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from ..combination.lattice import grown
from ..content import Content, Quantity
from ..ellipsoid import GRS80
from ..feedback import Feedback
from ..filtering import by_degree, fill_nearest, low_pass
from ..geometry import Extent, Geometry
from ..grid import Grid, Source, blocks, read, strips
from ..gridding.reduction import atmospheric_correction
from ..harmonics.model import Model
from ..harmonics.potential import Kept
from ..harmonics.synthesis import Field
from ..interpolation import regrid, resampled, sample
from ..terrain import effects
from ..terrain.columns import Kind
from ..terrain.compute import LARGEST_RADIUS, TerrainOptions, effect_at, effect_grid
from ..terrain.ground import Masses, Terrain
from ..terrain.reference import reference_surface, wavelength
from ..terrain.survey import MOST_CELLS, around
from ..units import MEAN_RADIUS, ROCK_DENSITY, Array, G

#: In degrees: cells up to this size carry all of EGM2008, with four to its shortest wave.
COARSEST_CELL = 2.5 / 60
#: The residual terrain counts out to this many of its longest waves, fading over the outer half.
_WAVES = 3
#: Up to this degree a model is right about the residual terrain's potential, which ground data
#: therefore cannot correct, and which must not be added again.
_SATELLITE_DEGREE = 100
#: Of the model's shortest wave. Weighing magnifies the error: 4e-3 can move a geoid by millimetres.
TOLERANCE = 5e-4
#: On the reference surface. Its shortest wave, some tens of metres high, is then good to 1%.
_CELLS_PER_WAVE = 24
#: The residual terrain's potential at sea level, under the masses.
_RESIDUAL_GEOID = effects.Effect(
    "residual terrain effect on the geoid",
    Quantity.GEOID_CORRECTION,
    (effects.Term(Kind.POTENTIAL, Masses.RESIDUAL, effects.Level.ZERO),),
)


def subdivided(cells: Geometry, factor: int) -> Geometry:
    return replace(
        cells,
        dx=cells.dx / factor,
        dy=cells.dy / factor,
        rows=cells.rows * factor,
        columns=cells.columns * factor,
    )


def divisions(cells: Geometry) -> int:
    """Into how many parts each way a cell must be cut to carry all of EGM2008."""
    ratio = float(max(cells.cell_size())) / (MEAN_RADIUS * math.radians(COARSEST_CELL))
    # Cells that are 2.5′ in name are up to 0.5% longer on the ellipsoid.
    return max(math.ceil(ratio - 0.02), 1)


def _refined(terrain: Terrain, model: Model, feedback: Feedback) -> Terrain:
    """A coarse DEM as a smooth surface on finer cells. Its own cells would be a staircase."""
    cells = terrain.dem.geometry
    if (factor := divisions(cells)) == 1:
        return terrain
    heights = terrain.surface_on(cells, feedback)
    smooth = ndimage.zoom(fill_nearest(heights), factor, mode="nearest", grid_mode=True)
    smooth[np.isnan(heights).repeat(factor, 0).repeat(factor, 1)] = np.nan
    dem = Grid(np.maximum(smooth, 0), subdivided(cells, factor), name=terrain.dem.name)
    is_smooth = bool(min(cells.cell_size()) > 0.4 * wavelength(model.degree))
    return replace(terrain, dem=dem, is_smooth=is_smooth)


def _options(model: Model, options: TerrainOptions) -> TerrainOptions:
    radius = min(_WAVES * wavelength(model.degree), LARGEST_RADIUS)
    return replace(options, radius=radius, fade=True)


def terrain_around(
    terrain: Terrain, area: Source, model: Model, options: TerrainOptions, feedback: Feedback
) -> Terrain:
    """The part of a DEM that matters for an area, checked, in memory, on cells of a useful size."""
    most = min(MOST_CELLS, options.resources.memory / 250)
    near = around(terrain, area, _options(model, options).radius, most, feedback.part(0, 0.5))
    cells = near.dem.geometry
    if cells.rows * cells.columns <= 4 * most:
        parts = feedback.part(0.5, 1).each(strips(cells.whole, 500_000))
        heights = np.vstack([read(near.dem, part) for part in parts])
        near = replace(near, dem=Grid(heights, cells, name=near.dem.name))
    return _refined(near, model, feedback.muted())


def named_area(extent: Extent, name: str) -> Grid:
    """A grid that stands for an area, for what takes a source."""
    west, south, east, north = extent
    cells = Geometry(west, north + 1e-6, max(east - west, 1e-6), north - south + 2e-6, 1, 1)
    return Grid(np.zeros((1, 1)), cells, name=name)


@dataclass(frozen=True)
class Expected:
    """The free-air anomaly that the model and the terrain give, as a gravimeter would show it."""

    model: Array
    terrain: Array

    @property
    def total(self) -> Array:
        return self.model + self.terrain


@dataclass(frozen=True)
class Background:
    """``terrain`` is from ``terrain_around``, with its reference surface."""

    model: Model
    terrain: Terrain | None
    options: TerrainOptions
    kept: Kept | None = None

    @classmethod
    def of(
        cls,
        model: Model,
        terrain: Terrain | None,
        options: TerrainOptions,
        feedback: Feedback,
        kept: Kept | None = None,
    ) -> Background:
        if terrain is not None:
            reference = reference_surface(terrain, model.degree, feedback, _CELLS_PER_WAVE)
            terrain = replace(terrain, reference=reference)
        return cls(model, terrain, _options(model, options), kept)

    @property
    def density(self) -> float:
        return ROCK_DENSITY if self.terrain is None else self.terrain.density

    @property
    def _field(self) -> Field:
        return Field(
            self.model, Quantity.ANOMALY, along_normal=True, tolerance=TOLERANCE, kept=self.kept
        )

    def at(
        self, latitude: Array, longitude: Array, heights: Array, aloft: Array, feedback: Feedback
    ) -> Expected:
        """At stations. The DEM is bent to the height of each that is not ``aloft``."""
        heights, effect = np.maximum(heights, 0), np.zeros(heights.shape)
        terrain = self.terrain
        if terrain is not None and terrain.reference and terrain.is_smooth:
            # On ground that is smooth but for the station's own height, it is a Bouguer plate.
            above = heights - sample(terrain.reference, latitude, longitude)
            effect, terrain = 2 * np.pi * G * terrain.density * above * ~aloft, None
        for own, bend in ((~aloft, True), (aloft, False)):
            if terrain is not None and own.any():
                effect[own] = effect_at(
                    terrain,
                    effects.RESIDUAL_GRAVITY,
                    self.options,
                    latitude[own],
                    longitude[own],
                    heights[own],
                    feedback.part(0, 0.6) if bend else feedback.part(0.6, 0.7),
                    bend,
                )
        modelled = self._field.at_points(latitude, longitude, heights, feedback.part(0.7, 1))
        return Expected(modelled - atmospheric_correction(heights), np.nan_to_num(effect))

    def ground_on(self, cells: Geometry, feedback: Feedback) -> Array:
        """Mean heights; off the DEM, those of its nearest cell."""
        heights = np.zeros(cells.shape)
        if self.terrain is not None:
            heights = self.terrain.surface_on(cells, feedback)
        return fill_nearest(heights) if np.isfinite(heights).any() else np.zeros(cells.shape)

    def effect_on(
        self, effect: effects.Effect, options: TerrainOptions, cells: Geometry, feedback: Feedback
    ) -> Array:
        """The mean over each cell of an effect from the DEM's own cells; zero off the DEM."""
        if self.terrain is None:
            return np.zeros(cells.shape)
        own = self.terrain.dem.geometry
        window = own.cells_under(cells).grown(1, 1).clipped(own.reach)
        if not (window.rows and window.columns):
            return np.zeros(cells.shape)
        found = effect_grid(self.terrain, effect, options, feedback, window)
        return np.nan_to_num(regrid(found, cells, feedback.muted()))

    def on(self, cells: Geometry, feedback: Feedback) -> tuple[Expected, Expected]:
        """On the ground: at the cells' centres, and as their means. Small cells have one value."""
        factor = divisions(cells) | 1
        fine = subdivided(cells, factor)
        heights = self.ground_on(fine, feedback.part(0, 0.05))
        parts = (
            self._field.on_grid(fine, feedback.part(0.05, 0.5), heights)
            - atmospheric_correction(heights),
            self.effect_on(effects.RESIDUAL_GRAVITY, self.options, fine, feedback.part(0.5, 1)),
        )
        middle = np.s_[factor // 2 :: factor]
        return (
            Expected(*(part[middle, middle] for part in parts)),
            Expected(*(blocks(part, factor).mean(axis=(1, 3)) for part in parts)),
        )


@dataclass(frozen=True)
class TerrainHeights:
    """On the output's cells. ``on_dem`` is False where the nearest heights stand in."""

    #: What the reference surface, and the residual terrain, add to the model at ``model_level``.
    smooth: Array
    rough: Array
    model_level: Array
    ground: Array
    on_dem: Array


def _mean_terrain(terrain: Terrain, cells: Geometry, radius: float, feedback: Feedback) -> Grid:
    """Mean heights round the output: on its cells, but no finer than the DEM's, nor too coarse."""
    own = terrain.dem.geometry
    if own.is_geographic and own.dy > cells.dy * 1.01:
        lattice = own.window(own.cells_under(cells))
    else:
        factor = max(round(float(own.cell_size()[1]) / float(cells.cell_size()[1])), 1)
        lattice = subdivided(cells.coarsened(factor), divisions(cells.coarsened(factor)))
    wider = lattice.window(grown(lattice, radius))
    return Grid(
        terrain.surface_on(wider, feedback), wider, Content(Quantity.HEIGHT), terrain.dem.name
    )


def terrain_heights(
    terrain: Terrain,
    cells: Geometry,
    model: Model,
    options: TerrainOptions,
    feedback: Feedback,
    *,
    quasigeoid: bool,
) -> TerrainHeights:
    """The terrain's part of the geoid or the quasigeoid.

        ζ = T_model(H)/γ + V_rtm(H)/γ
        N = T_model(0)/γ + V_rtm(0)/γ − 2πGρ (H_ref² − ∇²H_ref⁴/12)/γ

    V_rtm is the residual terrain's potential. The last term is Sjöberg's (2007) topographic bias:
    the model, continued down through the reference surface, takes the rock for empty space. It is
    11 cm under a height of 1 km. From both, the long waves of V_rtm go, which the model holds.
    """
    options = _options(model, options)
    means = _mean_terrain(terrain, cells, options.radius, feedback.part(0, 0.1))
    lattice, known = means.geometry, np.isfinite(means.values)
    heights = fill_nearest(means.values) if known.any() else np.zeros(lattice.shape)

    def filtered(values: Array, degree: float) -> Array:
        return by_degree(values, lattice, lambda n: low_pass(n, degree), feedback.check)

    reference = filtered(heights, model.degree)
    masses = replace(
        terrain, dem=means.with_values(heights), reference=means.with_values(reference), outer=None
    )
    effect = effects.RESIDUAL_HEIGHT_ANOMALY if quasigeoid else _RESIDUAL_GEOID
    window = lattice.cells_under(cells).grown(3, 3).clipped(lattice.whole)
    plate = 2 * np.pi * G * terrain.density / GRS80.normal_gravity(lattice.latitudes)[:, None]
    if terrain.is_smooth:
        # Low relief is a thin layer, whose potential is 2πGρ h R/n in degree n.
        layer = by_degree(
            heights - reference, lattice, lambda n: MEAN_RADIUS / (n + 1), feedback.check
        )
        rough = (plate * layer)[window.slices]
    else:
        rough = effect_grid(masses, effect, options, feedback.part(0.1, 1), window).values
        long_waves = filtered((heights**2 - reference**2) / 2, _SATELLITE_DEGREE)
        rough -= (plate * long_waves)[window.slices]
    bias = np.zeros(lattice.shape)
    if not quasigeoid:
        curvature = by_degree(
            reference**4, lattice, lambda n: (n / MEAN_RADIUS) ** 2 / 12, feedback.check
        )
        bias = plate * (reference**2 + curvature)
    ground = np.maximum(resampled(heights, lattice, cells), 0)
    return TerrainHeights(
        -resampled(bias, lattice, cells),
        resampled(rough, lattice.window(window), cells),
        ground if quasigeoid else np.zeros(cells.shape),
        ground,
        resampled(known.astype(float), lattice, cells) > 0.5,
    )
