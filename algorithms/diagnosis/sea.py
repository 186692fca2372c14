"""Bouguer anomalies at sea, where archives follow either of two conventions."""

from __future__ import annotations

import numpy as np

from ..content import Quantity
from ..feedback import Feedback
from ..harmonics.model import Model
from ..harmonics.synthesis import Field
from ..units import MGAL, Array
from .forms import Form, GravityUnit, Site
from .recognition import Comparison

#: Water that is worth less than this, 15 m of it, does not matter.
_SHALLOW = 1 * MGAL
#: So many values, and the model to this degree, tell the two apart.
_COMPARED, _DEGREE = 500, 360


def without_water(values: Array, form: Form, site: Site, model: Model, feedback: Feedback) -> Array:
    """Bouguer ``values``, in their own unit and sign, that are free-air anomalies at sea.

    Most archives fill the sea with rock, Δg_B = Δg + 2πG (ρ − ρ_water) d, and others leave Δg as it
    is. The global model knows the sea's gravity well, and the reading that is nearer to it holds.
    """
    if not form.kind.is_bouguer:
        return values
    at_sea = np.where(site.water > _SHALLOW, values * form.sign, np.nan)
    place = site.latitude, site.longitude
    some = Comparison.of(*place, at_sea, plate=site.water, most=_COMPARED)
    if not some.values.size:
        return values
    field = Field(model.truncated(min(model.degree, _DEGREE)), Quantity.ANOMALY)
    modelled = field.at_points(some.latitude, some.longitude, 0.0, feedback.muted())

    def misfit(unit: GravityUnit, is_filled: bool) -> float:
        gaps = some.values * unit.milligals - is_filled * some.plate - modelled
        return float(np.average(np.abs(gaps), weights=some.plate))

    units = [form.unit] if form.unit else [GravityUnit.MILLIGAL, GravityUnit.GRAVITY_UNIT]
    readings = [(unit, is_filled) for unit in units for is_filled in (True, False)]
    unit, is_filled = min(readings, key=lambda each: misfit(*each))
    if not is_filled:
        feedback.info(f"At sea, the values of {site.name} are free-air anomalies already.")
        return values
    feedback.info(f"At sea, the values of {site.name} have rock for water, which is undone.")
    return values - form.sign * site.water / unit.milligals
