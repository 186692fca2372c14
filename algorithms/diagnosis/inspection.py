"""Naming what is wrong with gravity, for the algorithms that take it as it is given."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Callable

import numpy as np

from ..content import Quantity
from ..errors import GeoidError
from ..feedback import Feedback
from ..harmonics.model import Model
from ..harmonics.synthesis import Field
from ..terrain.ground import Terrain
from ..terrain.reference import wavelength
from ..units import MGAL, ROCK_DENSITY, Array, G
from . import station_heights
from .forms import Form, GravityKind
from .recognition import Comparison, conventions, is_offset, reading, within_squares
from .settling import can_be_compared, scale_words, unlike_gravity
from .station_heights import Surroundings

#: No anomalies lie this far above the model's on average. A DEM that is given as gravity does.
_IMPOSSIBLE_OFFSET = 150 * MGAL
#: A model can judge an area that spans this many of its shortest waves. A lower degree is faster.
_WAVES, _USUAL_DEGREE, _FULL_DEGREE = 2.0, 360, 2190
#: So many points show an offset or a slope to about 1%.
_MOST_POINTS = 6000
_CONVERT = "Run 'Convert gravity' first, or take 'Make a geoid'."


@dataclass(frozen=True)
class Judge:
    """``model`` is the run's own. ``built_in`` reads EGM2008 to a degree, for small areas."""

    model: Model
    built_in: Callable[[int], Model]
    terrain: Terrain | None
    feedback: Feedback

    def _model_for(self, width: float) -> Model:
        needed = int(np.clip(_WAVES * wavelength(max(width, 1.0)), _USUAL_DEGREE, _FULL_DEGREE))
        if width > _WAVES * wavelength(self.model.degree):
            return self.model.truncated(min(self.model.degree, needed))
        return self.built_in(needed)

    def _geoid(self, latitude: Array, longitude: Array) -> Array:
        rough = self.model.truncated(min(self.model.degree, 120))
        return Field(rough, Quantity.GEOID).at_points(latitude, longitude, 0, self.feedback.muted())

    def _comparison(self, given: Comparison, quantity: Quantity) -> Comparison:
        """``given`` has heights in place of the plate, and nothing expected yet."""
        place = (given.latitude, given.longitude)
        model = self._model_for(given.width)
        plate = 2 * np.pi * G * ROCK_DENSITY * given.plate
        modelled = Field(model, quantity).at_points(*place, 0.0, self.feedback.muted())
        hills = within_squares(plate, given.groups(wavelength(model.degree) / 2))
        return replace(given, expected=modelled + hills, plate=plate, geoid=self._geoid(*place))

    def gravity(
        self,
        latitude: Array,
        longitude: Array,
        values: Array,
        name: str,
        *,
        heights: Array | None = None,
        quantity: Quantity = Quantity.ANOMALY,
    ) -> None:
        """Warn of another kind, unit, sign or datum. Without ``heights``, the DEM's serve."""
        feedback = self.feedback
        own = np.nan if heights is None else heights
        given = Comparison.of(latitude, longitude, values, plate=own, most=_MOST_POINTS)
        if not (given.values.size and can_be_compared(given, name, feedback)):
            return
        if self.terrain is not None and not given.plate.any():
            ground = self.terrain.surface_at(given.latitude, given.longitude)
            given = replace(given, plate=np.clip(np.nan_to_num(ground), 0, 9000))
        comparison = self._comparison(given, quantity)
        found = reading(comparison, Form())
        plain = comparison.disagreement(Form())
        offset = f"The values of {name} lie {plain[0] / MGAL:+.1f} mGal from the global model's"
        words = scale_words(found.form)
        if plain[0] > _IMPOSSIBLE_OFFSET and not (words and found.convincing):
            raise GeoidError(
                f"{offset}, so they cannot be anomalies in mGal. Check that this is the gravity "
                "layer, not a DEM, and its unit."
            )
        if words:
            feedback.alarm(f"{offset}, and seem to be {words}. {_CONVERT}")
        elif found.form.kind.is_bouguer:
            feedback.alarm(
                f"The values of {name} follow the terrain and the global model as Bouguer "
                f"anomalies would, and free-air anomalies are needed. {_CONVERT}"
            )
        elif not found.credible:
            feedback.alarm(f"{unlike_gravity(found, name)} They may be Bouguer anomalies.")
        elif is_offset(comparison, found):
            stated = Form(GravityKind.DISTURBANCE) if quantity == Quantity.DISTURBANCE else Form()
            known = " or ".join(text for _, text in conventions(comparison, found, stated))
            cause = f", as with {known}" if known else ", as on another datum"
            feedback.warn(f"{offset}{cause}. Each mGal moves a geoid by about 6 cm. {_CONVERT}")

    def heights(self, latitude: Array, longitude: Array, heights: Array, name: str) -> None:
        """Warn of stations' heights that the DEM shows to be something else."""
        known = np.flatnonzero(np.isfinite(latitude + heights))
        known = known[:: known.size // _MOST_POINTS + 1]
        if self.terrain is None or not known.size:
            return
        place = (latitude[known], longitude[known])
        heights = heights[known]
        feedback = self.feedback
        around = Surroundings.of(self.terrain.dem, *place)
        if (ratio := station_heights.unit_ratio(heights, around)) != 1:
            feedback.alarm(
                f"The heights of {name} are {ratio:.2f} times the DEM's, so one of them is in feet "
                "and taken for metres. Set HEIGHT_UNIT and DEM_UNIT."
            )
        elif station_heights.depths(heights, around).any():
            feedback.alarm(
                f"Stations of {name} at sea have the depth as their height, which must be 0. "
                f"{_CONVERT}"
            )
        elif share := station_heights.geoid_share(heights, around, self._geoid(*place)):
            feedback.alarm(
                f"On flat ground the heights of {name} lie a geoid height from the DEM, so "
                f"{'they are' if share > 0 else 'those of the DEM are'} ellipsoidal. Heights above "
                "sea level are needed: convert them, or take 'Make a geoid'."
            )
        elif station_heights.in_the_air(*place, heights, around).any():
            feedback.alarm(
                f"Many stations of {name} lie far above the DEM, and would be taken as on the "
                "ground. 'Make a geoid' uses airborne gravity at its own height."
            )
