"""What a weighing shows: its estimate of the error, the survey's faults, and gaps in the DEM."""

from __future__ import annotations

import math

import numpy as np

from ...combination.model_errors import ModelErrors
from ...feedback import Feedback
from ...findings import About, length
from ...geometry import Extent
from ...statistics import Statistics
from ...units import MGAL, Array
from ...verdict.estimate import Estimate
from .scene import Scene
from .weigh import Weighing

#: A cell is among the data if it has this share of the best cover.
_AMONG_DATA = 0.7
#: The reliable area ends where sigma is this many times what it is among the data.
_RELIABLE = 1.5
#: Good surveys are off by under this, RMS: 1 mGal over 100 km would bend a geoid by 3 cm.
_NOTABLE_ERROR = 1.3 * MGAL
#: And nowhere by this.
_NOTABLE_LOCAL_ERROR = 5 * MGAL
#: The named surveys' biases explain the error if they span this share of its largest.
_EXPLAINED = 0.7
#: A DEM that lacks more than this share of the surveyed area is a warning. Voids are fewer.
_MUCH_OFF_DEM = 0.02
#: Beyond the gravity SIGMA already warns, so there it may lack this share of the extent.
_MOST_OFF_DEM = 0.2
#: The gravity's change to the geoid is doubted from this many times the model's mapped error, and
#: from this many metres: the map is blind to short waves, which reach that.
_FAR_OVER_MAP, _LARGE_CHANGE = 3.0, 0.3
#: So many places show the mean of a smooth map.
_PLACES = 4000


def _among_data(weighing: Weighing) -> Array:
    return weighing.cover >= _AMONG_DATA * weighing.cover.max()


def _some_places(weighing: Weighing, among: Array) -> tuple[Array, Array]:
    rows, columns = np.nonzero(among)
    every = rows.size // _PLACES + 1
    return weighing.sigma.geometry.position(rows[::every], columns[::every])


def reliable_limit(weighing: Weighing) -> float:
    """In metres, rounded up to a millimetre."""
    usual = np.median(weighing.sigma.values[_among_data(weighing)])
    return math.ceil(1000 * _RELIABLE * usual) / 1000


def estimate(weighing: Weighing, scene: Scene) -> Estimate:
    sigma = weighing.sigma.values
    reliable = sigma <= reliable_limit(weighing)
    errors = scene.model_errors
    place = _some_places(weighing, reliable)
    return Estimate(
        error=Statistics.of(sigma[reliable]).rms,
        model_error=Statistics.of(weighing.model_sigma.values[reliable]).rms,
        worst=float(sigma.max()),
        reliable_share=float(reliable.mean()),
        model=weighing.heights.content.model,
        has_gravity=bool(weighing.cover.any()),
        has_dem=weighing.heights.content.with_dem,
        mapped_error=math.sqrt(np.mean(errors.mapped(*place))),
        has_satellites=errors.mended > 0,
        roughness=Statistics.of(errors.roughness(*place)).rms,
    )


def _place(weighing: Weighing, cell: tuple[int, ...]) -> str:
    latitude, longitude = map(math.degrees, weighing.sigma.geometry.position(*map(float, cell)))
    longitude = (longitude + 180) % 360 - 180
    return f"{abs(latitude):.1f}°{'NS'[latitude < 0]}, {abs(longitude):.1f}°{'EW'[longitude < 0]}"


def name_survey_errors(weighing: Weighing, feedback: Feedback) -> None:
    """Name errors that change from place to place. An offset as a whole is named before."""
    errors = weighing.survey_error.values
    if np.isnan(errors).all():
        return
    sizes = np.abs(errors - np.nanmedian(errors))
    worst = tuple(map(int, np.unravel_index(np.nanargmax(sizes), errors.shape)))
    if np.nanstd(errors) < _NOTABLE_ERROR and sizes[worst] < _NOTABLE_LOCAL_ERROR:
        return
    biases = [survey.bias for survey in weighing.surveys]
    if np.ptp(biases) > _EXPLAINED * sizes[worst]:
        feedback.warn(
            f"The {len(biases)} surveys differ by up to {np.ptp(biases) / MGAL:.0f} mGal, and are "
            "levelled.",
            "SURVEYS lists their biases.",
            About.GRAVITY,
        )
        return
    feedback.warn(
        f"The gravity is biased from place to place, by up to {sizes[worst] / MGAL:.0f} mGal "
        f"near {_place(weighing, worst)}, and is believed less for it.",
        "SURVEY_ERROR maps the bias. Naming the surveys in SURVEY_FIELD lets them be levelled.",
        About.GRAVITY,
    )


def name_large_change(weighing: Weighing, errors: ModelErrors, feedback: Feedback) -> None:
    """Gravity of the wrong kind can pass for a model that is far worse than satellites show."""
    if not weighing.cover.any():
        return
    change = Statistics.of(weighing.heights.values[_among_data(weighing)]).rms
    expected = math.sqrt(np.mean(errors.variance(*_some_places(weighing, _among_data(weighing)))))
    if change > max(_FAR_OVER_MAP * expected, _LARGE_CHANGE):
        feedback.warn(
            f"The gravity moves the geoid by {length(change)}, but satellites show the global "
            f"model to be off by only about {length(expected)} here.",
            "Check GRAVITY_KIND. Isostatic and residual anomalies cannot be used.",
            About.GRAVITY,
        )


def name_missing_heights(weighing: Weighing, extent: Extent, feedback: Feedback) -> None:
    inside = extent.holds(*weighing.sigma.geometry.centres())
    if not (among_data := inside & _among_data(weighing)).any():
        return
    lacking = 1 - weighing.on_dem[inside].mean()
    if 1 - weighing.on_dem[among_data].mean() > _MUCH_OFF_DEM or lacking > _MOST_OFF_DEM:
        feedback.warn(
            f"The DEM lacks {lacking:.0%} of the extent.",
            "The Earth's built-in relief stands in there. MORE_DEMS takes further tiles.",
            About.DEM,
        )
