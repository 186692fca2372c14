"""A global model on a grid: evaluated, removed and restored."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ..content import GRAVITY, SURFACES, Content, Quantity
from ..diagnosis.plausibility import check_grid
from ..ellipsoid import ELLIPSOIDS, GRS80, Ellipsoid
from ..errors import GeoidError
from ..feedback import Feedback
from ..geometry import Geometry
from ..grid import Grid, blocks, strips
from ..harmonics.datum import Datum, ZeroDegree
from ..harmonics.model import Model
from ..harmonics.potential import TOLERANCE, Kept
from ..harmonics.synthesis import Field
from ..harmonics.variances import trusted_degree
from ..units import Array
from ..validation.residuals import Benchmarks, check_benchmarks, require_inside

#: Enough of a model to give N to a few decimetres, which is a tenth of a mGal.
_ROUGH_DEGREE = 360


def rough_field(model: Model) -> Field:
    """A quick geoid, for checks and for converting heights."""
    return Field(model.truncated(min(model.degree, _ROUGH_DEGREE)), Quantity.GEOID)


def rough_geoid(model: Model, latitude: Array, longitude: Array, feedback: Feedback) -> Array:
    """N in metres at points in radians, from the rough field, without the zero-degree term."""
    return rough_field(model).at_points(latitude, longitude, 0.0, feedback.muted())


def check_early(marks: Benchmarks, area: Grid, model: Model, feedback: Feedback) -> None:
    """Refuse, before the long work, benchmarks that lie elsewhere or cannot be geoid heights."""
    require_inside(marks, replace(area, name="the output area"))
    rough = rough_geoid(model, marks.latitude, marks.longitude, feedback)
    check_benchmarks(marks, rough, "the geoid", feedback.muted())


def stamped(content: Content, field: Field, removed: bool) -> Content:
    model = field.model
    return replace(
        content,
        tagged=True,
        ellipsoid=field.ellipsoid.name,
        tide_system=model.tide_system,
        model=model.name,
        model_fingerprint=model.fingerprint(),
        model_degree=model.degree,
        model_trusted_degree=trusted_degree(model),
        model_removed=removed,
        spherical=field.spherical,
    )


def row_latitudes(geometry: Geometry) -> Array:
    """Latitudes that broadcast over the grid."""
    return geometry.latitudes[:, None] if geometry.is_geographic else geometry.centres()[0]


def height_offset(
    field: Field, tide_system: str, potential: float | None, latitude: Array
) -> Array | float:
    """What a change of tide system, and a W0 if one is given, add to a model's own heights."""
    if field.quantity not in SURFACES:
        return 0.0
    datum = Datum(field.ellipsoid, ZeroDegree.NONE, tide_system=tide_system)
    offset = datum.offset(field.model, latitude)
    if potential is not None:
        if field.min_degree > 0:
            raise GeoidError(
                "W0 is part of the zero-degree term. Set MIN_DEGREE to 0, or leave W0 empty."
            )
        offset += replace(datum, potential=potential).potential_term(latitude)
    return offset


def model_grid(
    field: Field,
    geometry: Geometry,
    feedback: Feedback,
    heights: Array | float = 0.0,
    tide_system: str = "",
    potential: float | None = None,
) -> Grid:
    """The model's own values. The tide system and W0 apply to heights only."""
    values = field.on_grid(geometry, feedback, heights)
    values += height_offset(field, tide_system, potential, row_latitudes(geometry))
    content = stamped(
        Content(field.quantity, method=f"degrees {field.min_degree} to {field.model.degree}"),
        field,
        False,
    )
    if field.quantity in SURFACES:
        zero = ZeroDegree.NONE if field.min_degree else ZeroDegree.GM_ONLY
        datum = Datum(zero_degree=zero) if potential is None else Datum(potential=potential)
        content = replace(
            content,
            tide_system=tide_system or content.tide_system,
            zero_degree=datum.describe_zero_degree(),
        )
    return Grid(values, geometry, content)


def check_ellipsoid(grid: Grid, chosen: Ellipsoid, feedback: Feedback) -> None:
    """Warn if gravity or heights are about to be treated as on another ellipsoid than their own."""
    if grid.content.ellipsoid not in ("", chosen.name):
        feedback.warn(
            f"The tags of {grid.name} say that it refers to {grid.content.ellipsoid}, but "
            f"ELLIPSOID is {chosen.name}. Their normal gravity differs by 0.14 mGal, and the "
            f"values are not converted. Set ELLIPSOID to {grid.content.ellipsoid}."
        )


def as_the_cells_hold(
    grid: Grid, field: Field, feedback: Feedback, heights: Array | float
) -> Array:
    """The model at the cell centres or, if the grid's values fit those better, its cell means.

    They differ if the model has waves shorter than two cells. Its point values would then put
    those waves into a grid of means, where they pass for long ones.
    """
    cells = grid.geometry
    quiet = feedback.muted()
    points = field.on_grid(cells, feedback, heights)
    waves = (
        field.model.degree * max(cells.dy, cells.dx * np.cos(cells.latitudes).max()) / 180
        if cells.is_geographic
        else 0
    )
    if waves < 1.05:
        return points
    # Three points to the shortest wave keep the mean free of it.
    factor = math.ceil(1.5 * waves) + 1
    means = np.empty(cells.shape)
    levels = np.broadcast_to(heights, cells.shape)
    for strip in quiet.each(strips(cells.whole, 2_000_000 // factor**2)):
        level = (
            levels[strip.slices].repeat(factor, 0).repeat(factor, 1)
            if np.ndim(heights)
            else heights
        )
        fine = field.on_grid(cells.window(strip).subdivided(factor), quiet, level)
        means[strip.slices] = blocks(fine, factor).mean(axis=(1, 3))
    if np.nanvar(grid.values - points) <= np.nanvar(grid.values - means):
        return points
    feedback.info(f"The model is averaged over the cells of {grid.name}, as its values are.")
    return means


def remove(grid: Grid, field: Field, feedback: Feedback, heights: Array | float = 0.0) -> Grid:
    """``grid`` less the model's degrees 2 and up, tagged with what was removed."""
    if grid.content.model_removed:
        raise GeoidError(
            f"The model {grid.content.model} has already been removed from {grid.name}. "
            "Use the grid from before that step."
        )
    check_ellipsoid(grid, field.ellipsoid, feedback)
    modelled = as_the_cells_hold(grid, field, feedback, heights)
    if field.quantity in GRAVITY:
        check_grid(grid)
    content = stamped(grid.content, field, True)
    if field.quantity in SURFACES:
        # These heights keep their own datum, so none is added when the model is restored.
        content = replace(content, zero_degree=content.zero_degree or "that of the input")
    return replace(grid, values=grid.values - modelled, content=content)


def require_same_model(grid: Grid, model: Model) -> None:
    """Refuse a model, or a degree, other than the one that was removed from ``grid``."""
    content = grid.content
    removed = f"{content.model} to degree {content.model_degree} was removed from {grid.name}"
    if model.degree != content.model_degree:
        raise GeoidError(
            f"The model {removed}, but degree {model.degree} of {model.name} would be restored. "
            "Use the same MODEL, and leave MAX_DEGREE empty."
        )
    if model.fingerprint() != content.model_fingerprint:
        raise GeoidError(
            f"The model {removed}, but {model.name}, which has other coefficients or constants, "
            "would be restored. Set MODEL to the file that was removed."
        )


def ellipsoid_of(content: Content, default: Ellipsoid) -> Ellipsoid:
    return next((known for known in ELLIPSOIDS if known.name == content.ellipsoid), default)


def restore(
    grid: Grid,
    model: Model,
    datum: Datum,
    feedback: Feedback,
    heights: Array | float = 0.0,
    *,
    tolerance: float = TOLERANCE,
    kept: Kept | None = None,
) -> Grid:
    """``grid`` plus the model's part of the same quantity, and for heights the datum's terms."""
    content = grid.content
    if content.model_removed:
        require_same_model(grid, model)
    elif content.tagged and content.model:
        raise GeoidError(
            f"The model {content.model} is already part of {grid.name}; it would be counted twice."
        )
    else:
        feedback.warn(
            f"No tag on {grid.name} says what was removed from it. It is taken to lack "
            f"{model.name} to degree {model.degree}."
        )
    if content.quantity == Quantity.PARTIAL_GEOID:
        content = replace(content, quantity=Quantity.GEOID)
    if content.ellipsoid not in ("", datum.ellipsoid.name):
        feedback.warn(
            f"The tags of {grid.name} say that it refers to {content.ellipsoid}, so the result "
            f"does too, although ELLIPSOID is {datum.ellipsoid.name}. To change the ellipsoid, set "
            "it from the first step on."
        )
    datum = replace(datum, ellipsoid=ellipsoid_of(content, datum.ellipsoid))
    field = Field(
        model,
        content.quantity,
        datum.ellipsoid,
        spherical=content.spherical,
        tolerance=tolerance,
        kept=kept,
    )
    values = grid.values + field.on_grid(grid.geometry, feedback, heights)
    content = stamped(content, field, False)
    if content.quantity in SURFACES and not content.zero_degree:
        offset = datum.offset(model, row_latitudes(grid.geometry))
        values += offset
        content = replace(
            content,
            tide_system=datum.tide_system or model.tide_system,
            zero_degree=datum.describe_zero_degree(),
        )
        feedback.info(
            f"Heights refer to {datum.ellipsoid.name}; tide system: "
            f"{content.tide_system.replace('_', ' ') or 'that of the model, not stated'}; "
            f"zero-degree term: {content.zero_degree}. These conventions add "
            f"{np.nanmean(offset):+.3f} m."
        )
    return replace(grid, values=values, content=content)


@dataclass(frozen=True)
class Removal:
    """A grid without a global model, and the way back for what is made from it.

    ``model`` is None if nothing was removed here, and then nothing is restored.
    """

    grid: Grid
    model: Model | None = None

    @classmethod
    def of(
        cls, grid: Grid, model: Model, spherical: bool, feedback: Feedback, height: float = 0.0
    ) -> Removal:
        """On the grid's own ellipsoid, at one ``height`` above it."""
        if grid.content.model_removed:
            return cls(grid)
        ellipsoid = ellipsoid_of(grid.content, GRS80)
        field = Field(model, grid.content.quantity, ellipsoid, spherical=spherical)
        return cls(remove(grid, field, feedback, height), model)

    def restored(self, result: Grid, feedback: Feedback, height: float = 0.0) -> Grid:
        if self.model is None:
            return result
        datum = Datum(ellipsoid_of(result.content, GRS80))
        return restore(result, self.model, datum, feedback, height)
