"""Completing a model of low degree, usually from satellites alone, with EGM2008.

    C(n, m) = w(n) × C_own(n, m) + (1 − w(n)) × C_EGM2008(n, m)

EGM2008's errors are local: small where it had good ground data, and decimetres elsewhere. So
whatever is sharp in degree or order rings round the globe, and w must be smooth.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import ndimage

from ..units import Array
from .model import Model

#: A model of this degree has nothing to gain from EGM2008.
COMPLETE_DEGREE = 2159
#: Below these degrees EGM2008 rests on GRACE, which is as good, and has no polar gap as GOCE does.
_RISE = (30, 70)
#: Above this a satellite model is worse than EGM2008 in well surveyed lands.
LAST_SATELLITE_DEGREE = 220
#: No model from satellites alone goes beyond this.
_FULLEST_SATELLITE_MODEL = 330
#: The weight falls over the degrees from this share of the last one.
_FALL = 140 / 220
#: Here every model since GRACE differs from EGM2008 by EGM2008's errors alone.
_PLATEAU = slice(105, 126)
#: Here they agree with it to 0.2 mm a degree, and the older models differ by 20 mm and more.
_GRACE_DEGREES, _OLD_DIFFERENCE = slice(30, 51), 0.005


def _on_constants_of(model: Model, other: Model) -> Array:
    """The coefficients of ``model`` for the GM and the radius of ``other``."""
    n = np.arange(model.degree + 1)
    return model.coefficients * (model.gm / other.gm * (model.radius / other.radius) ** n)


def _differences(model: Model, base: Model) -> Array:
    """By degree, in metres of geoid. The median over the orders ignores a polar gap's few."""
    degree = min(model.degree, base.degree)
    own = _on_constants_of(model.truncated(degree), base)
    gaps = np.abs(own - base.truncated(degree).coefficients)
    medians = [np.median(gaps[:, 1 : n + 1, n]) if n else 0.0 for n in range(degree + 1)]
    return 1.4826 * base.radius * np.sqrt(2 * np.arange(degree + 1) + 1) * medians


def predates_grace(model: Model, base: Model) -> bool:
    """Whether even the model's longest waves are worse than EGM2008's, as EGM96's are."""
    low = _differences(model.truncated(min(model.degree, _GRACE_DEGREES.stop)), base)
    return model.degree < _GRACE_DEGREES.start or np.median(low[_GRACE_DEGREES]) > _OLD_DIFFERENCE


def own_share(model: Model, base: Model) -> Array:
    """w(n), which ends where the model does, or where its own noise starts to show."""
    last = min(model.degree, base.degree)
    if last <= _FULLEST_SATELLITE_MODEL:
        last = min(last, LAST_SATELLITE_DEGREE)
    if last > _PLATEAU.stop:
        smooth = ndimage.uniform_filter1d(_differences(model.truncated(last), base), 9)
        noisy = np.flatnonzero(smooth[_PLATEAU.stop :] > 1.5 * np.median(smooth[_PLATEAU]))
        last = _PLATEAU.stop + int(noisy[0]) if noisy.size else last
    n = np.arange(base.degree + 1)
    rise = np.clip((n - _RISE[0]) / (_RISE[1] - _RISE[0]), 0, 1)
    fall = np.clip((last - n) / ((1 - _FALL) * last), 0, 1)
    return (np.sin(np.pi / 2 * rise) * np.sin(np.pi / 2 * fall)) ** 2


def completed(model: Model, base: Model) -> Model:
    """The blend, in the tide system and with the constants of ``base``."""
    share = own_share(model, base)
    top = min(model.degree, base.degree) + 1
    coefficients = base.coefficients.copy()
    low = coefficients[:, :top, :top]
    low += share[:top] * (_on_constants_of(model, base)[:, :top, :top] - low)
    return replace(
        base, name=f"{model.name} + {base.name}", coefficients=coefficients, satellite_share=share
    )
