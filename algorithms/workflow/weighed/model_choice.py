"""Which global model a geoid rests on."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...content import Content, Quantity
from ...diagnosis.recognition import Comparison
from ...errors import GeoidError
from ...feedback import Feedback
from ...findings import About
from ...harmonics.completion import COMPLETE_DEGREE, completed, predates_grace
from ...harmonics.model import Model
from ...harmonics.synthesis import Field
from .given import Gravity

#: With this share of the completed model's misfit, the user's own model is better as it is.
_CLEARLY_BETTER = 0.7
#: So many values show a misfit to 2%.
_COMPARED = 2000


@dataclass(frozen=True)
class Models:
    """The user's ``own`` model, if there is one, and all of EGM2008."""

    own: Model | None
    built_in: Model

    def chosen(self, gravity: Gravity, feedback: Feedback) -> Model:
        """The user's model completed with EGM2008, unless that would not help."""
        own = self.own
        if own is None or own.degree >= COMPLETE_DEGREE:
            return own or self.built_in
        is_old = predates_grace(own, self.built_in)
        full = self.built_in if is_old else completed(own, self.built_in)
        if _agrees_better(gravity, own, full, feedback.muted()):
            feedback.info(f"The gravity agrees better with {own.name} as it is than with EGM2008.")
            return own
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


def _agrees_better(gravity: Gravity, own: Model, full: Model, feedback: Feedback) -> bool:
    """Whether the gravity lacks the short waves of ``full``, as synthetic gravity may."""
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
    return bool(alone < _CLEARLY_BETTER * together)
