"""Reading global gravity models."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...algorithms.errors import GeoidError
from ...algorithms.feedback import Feedback
from ...algorithms.harmonics.model import Model
from .geographiclib import read_egm
from .icgem import ASSUMED_GM, ASSUMED_RADIUS, read_table

BUILT_IN = Path(__file__).parent / "data" / "egm2008_360.egm"
_EARTH_C20 = -4.84167e-4


@dataclass(frozen=True)
class ModelFile:
    """A coefficient file, or with no path the built-in model.

    ``gm``, ``radius`` and ``tide_system`` serve where the file does not state its own.
    """

    path: Path | None = None
    gm: float | None = None
    radius: float | None = None
    tide_system: str = ""

    def read(self, degree: int | None, feedback: Feedback) -> Model:
        """The model up to ``degree``; all of it for None."""
        path = self.path or BUILT_IN
        if path.name.lower().endswith(".egm.cof"):
            path = path.with_suffix("")
        if path.suffix.lower() == ".egm":
            model = read_egm(path, degree, feedback)
        else:
            model = read_table(path, degree, self.gm, self.radius, feedback)
        _check_earth(model, path)
        model = replace(model, tide_system=model.tide_system or self.tide_system)
        tide = model.tide_system.replace("_", " ") or "tide system not stated"
        origin = "" if self.path else " (built in)"
        feedback.info(f"Global model: {model.name}{origin} to degree {model.degree}, {tide}.")
        return model


def _check_earth(model: Model, path: Path) -> None:
    if not (
        abs(model.gm / ASSUMED_GM - 1) < 1e-4 and abs(model.radius / ASSUMED_RADIUS - 1) < 5e-3
    ):
        raise GeoidError(
            f"{path.name} is not a model of the Earth: its GM is {model.gm:g} m³/s² and its radius "
            f"{model.radius:g} m. Choose a model of the Earth, with constants in SI units."
        )
    flattening = model.coefficients[0, 0, 2]
    if not abs(flattening / _EARTH_C20 - 1) < 0.01:
        raise GeoidError(
            f"{path.name} is not a fully normalised model of the Earth's whole field: its C(2,0) "
            f"is {flattening:g}, and the Earth's is {_EARTH_C20:g}. Choose another model."
        )
    rest = np.abs(model.coefficients[:, :, 3:]).max(initial=0.0)
    if not (rest < 1e-4 and abs(model.coefficients[0, 0, 0] - 1) < 1e-4):
        raise GeoidError(
            f"{path.name} holds coefficients far larger than the Earth's. Fetch it again."
        )
