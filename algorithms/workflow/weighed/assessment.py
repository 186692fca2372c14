"""What a weighing shows: its estimate of the error, the survey's faults, and gaps in the DEM."""

from __future__ import annotations

import math

import numpy as np

from ...combination.model_errors import ModelErrors
from ...feedback import Feedback
from ...filtering import blurred
from ...findings import About, length
from ...geometry import Extent
from ...grid import averaged
from ...relief.lattices import factors
from ...statistics import Statistics
from ...units import KILOMETRE, MGAL, Array
from ...verdict.estimate import Estimate
from .model_choice import EDGE_OF_GAP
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
#: The satellites' shortest wave is halved by a Gaussian with this standard deviation.
_SEEN = 40 * KILOMETRE
#: What the gravity changes in such waves is doubted from this many times the model's expected
#: error, and from this many metres. It is wrong from so many times that.
_FAR_OVER_MAP, _LARGE_CHANGE, _IMPOSSIBLE_EXCESS = 3.5, 0.1, 5.0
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


def estimate(weighing: Weighing, scene: Scene, is_doubted: bool) -> Estimate:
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
        has_satellites=errors.mended > 0 or np.abs(place[0]).min() > np.radians(EDGE_OF_GAP),
        is_doubted=is_doubted,
        roughness=Statistics.of(errors.roughness(*place)).rms,
    )


def _named(latitude: float, longitude: float) -> str:
    north = math.degrees(latitude)
    east = (math.degrees(longitude) + 180) % 360 - 180
    return f"{abs(north):.1f}°{'NS'[north < 0]}, {abs(east):.1f}°{'EW'[east < 0]}"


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
    place = _named(*map(float, weighing.sigma.geometry.position(*map(float, worst))))
    feedback.warn(
        f"The gravity is biased from place to place, by up to {sizes[worst] / MGAL:.0f} mGal "
        f"near {place}, and is believed less for it.",
        "SURVEY_ERROR maps the bias. Naming the surveys in SURVEY_FIELD lets them be levelled.",
        About.GRAVITY,
    )


def name_large_change(weighing: Weighing, errors: ModelErrors, feedback: Feedback) -> bool:
    """Whether there is one. Wrong gravity passes for a model far worse than satellites show.

    They see only long waves, so the change is smoothed as much before it is set against the map.
    """
    if not weighing.cover.any():
        return False
    heights = weighing.heights
    coarse = averaged(
        heights, heights.geometry.whole, *factors(heights.geometry, _SEEN / 5), Feedback()
    )
    # Beyond the output nothing is known to change.
    long_waves = np.abs(blurred(np.pad(coarse.values, 1), coarse.geometry, _SEEN))[1:-1, 1:-1]
    place = coarse.geometry.centres()
    expected = np.sqrt(errors.variance(*place))
    excess = long_waves / np.maximum(_FAR_OVER_MAP * expected, _LARGE_CHANGE)
    worst = np.unravel_index(np.argmax(excess), excess.shape)
    if excess[worst] < 1:
        return False
    tell = feedback.alarm if excess[worst] > _IMPOSSIBLE_EXCESS else feedback.warn
    tell(
        f"The gravity moves the geoid by {length(long_waves[worst])} round "
        f"{_named(place[0][worst], place[1][worst])}, but satellites show the global model to be "
        f"off by only about {length(expected[worst])} there.",
        "Look there for a survey with another datum, sign, unit or kind of anomaly. Naming the "
        "surveys in SURVEY_FIELD lets a datum be levelled.",
        About.GRAVITY,
    )
    return True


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
