"""Which global model a geoid rests on."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...content import Content, Quantity
from ...diagnosis.recognition import Comparison
from ...errors import GeoidError
from ...feedback import Feedback
from ...findings import About
from ...geometry import Extent
from ...harmonics.completion import (
    COMPLETE_DEGREE,
    LAST_SATELLITE_DEGREE,
    completed,
    predates_grace,
)
from ...harmonics.model import Model
from ...harmonics.synthesis import Field
from .given import Gravity

#: With this share of the completed model's misfit, the user's own model is better as it is.
_CLEARLY_BETTER = 0.7
#: So many values show a misfit to 2%.
_COMPARED = 2000
#: A model explains gravity if it leaves under this share of its scatter.
_EXPLAINED = 0.5
#: In degrees. GOCE did not fly beyond 83.3°.
EDGE_OF_GAP, _IN_THE_GAP = 83.0, (84.0, 85.5, 87.0, 88.5)
#: In metres. There TIM_R6 is 0.6 from EGM2008, and models that hold GRACE's data under 0.2.
_ASTRAY = 0.3


@dataclass(frozen=True)
class Models:
    """The user's ``own`` model, if there is one, and all of EGM2008."""

    own: Model | None
    built_in: Model

    def chosen(self, gravity: Gravity, extent: Extent, feedback: Feedback) -> Model:
        """The user's model completed with EGM2008, unless that would not help."""
        own = self.own
        if own is None or own.degree >= COMPLETE_DEGREE:
            return own or self.built_in
        is_old = predates_grace(own, self.built_in)
        full = self.built_in if is_old else completed(own, self.built_in)
        if _agrees_better(gravity, own, full, feedback.muted()):
            feedback.info(f"The gravity agrees better with {own.name} as it is than with EGM2008.")
            return own
        if not is_old and _has_polar_gap(full, self.built_in, extent, feedback.muted()):
            feedback.warn(
                f"The satellite of {own.name} did not fly over the pole, so the built-in EGM2008 "
                "is used in its place.",
                "A model that holds GRACE's data too would serve here.",
                About.MODEL,
            )
            return self.built_in
        if is_old:
            feedback.warn(
                f"The long waves of {own.name} are worse than those of the built-in EGM2008, which "
                "is used in its place.",
                kind=About.MODEL,
            )
        else:
            feedback.info(f"{own.name} is completed with EGM2008, to degree {full.degree}.")
        return full

    def removed_from(self, content: Content, name: str) -> Model:
        """The model that an earlier step chose, which must come from the same MODEL."""
        own, built_in = self.own, self.built_in
        for found in (
            built_in,
            own,
            own and own.degree < built_in.degree and completed(own, built_in),
        ):
            if found and found.fingerprint() == content.model_fingerprint:
                return found
        raise GeoidError(
            f"The model {content.model} was removed from {name}, and MODEL gives another. Set "
            "MODEL as in the first step."
        )


def _has_polar_gap(full: Model, built_in: Model, extent: Extent, feedback: Feedback) -> bool:
    """Whether ``extent`` reaches the polar caps, and the completed model goes astray in them."""
    if max(extent.north, -extent.south) < EDGE_OF_GAP:
        return False
    rings = np.radians(np.outer([1, -1], _IN_THE_GAP))
    latitude, longitude = map(np.ravel, np.meshgrid(rings, np.radians(np.arange(0.0, 360, 10))))
    place = latitude, longitude
    own, usual = (
        Field(each.truncated(LAST_SATELLITE_DEGREE), Quantity.GEOID).at_points(
            *place, 0.0, feedback
        )
        for each in (full, built_in)
    )
    return bool(np.std(own - usual) > _ASTRAY)


def _agrees_better(gravity: Gravity, own: Model, full: Model, feedback: Feedback) -> bool:
    """Whether the gravity lacks the short waves of ``full``, as synthetic gravity may.

    The values are as they were read. Unless ``own`` explains them, they are no such gravity.
    """
    if gravity.raster is not None:
        some = Comparison.of(
            *gravity.raster.geometry.centres(), gravity.raster.values, most=_COMPARED
        )
    elif gravity.layers:
        layer = gravity.layers[-1]
        some = Comparison.of(layer.latitude, layer.longitude, layer.values, most=_COMPARED)
    else:
        return False
    place = some.latitude, some.longitude
    alone, together = (
        np.std(some.values - Field(each, Quantity.ANOMALY).at_points(*place, 0.0, feedback))
        for each in (own, full)
    )
    return bool(alone < min(_CLEARLY_BETTER * together, _EXPLAINED * np.std(some.values)))
