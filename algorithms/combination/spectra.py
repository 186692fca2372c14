"""What the global model's errors are expected to be, in bands that each get a free scale.

Spectra are degree variances of gravity anomalies, in (m/s²)². Over a few hundred kilometres the
Earth is a plane, on which degree n is the wavenumber (n + ½)/R and P_n(cos ψ) is J0.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from ..harmonics.model import Model
from ..harmonics.variances import anomaly_to_geoid, signal_variances
from ..units import MEAN_RADIUS, Array
from .likelihood import LogNormal

#: Each band is strongest at one of these degrees, and fades out at its neighbours'.
BAND_DEGREES = 100 * 2 ** np.arange(7)
LAST_DEGREE = 2 * int(BAND_DEGREES[-1])
DEGREES = np.arange(LAST_DEGREE + 1.0)
#: From gravity to geoid by degree: R / (γ (n − 1)).
TO_GEOID = anomaly_to_geoid(LAST_DEGREE)
#: EGM2008 errs by 3 cm where gravity was well surveyed and by 30 cm where it was not. Before the
#: data speak, a region is taken to have this share of the global RMS …
_USUAL_SHARE = 0.4
#: … with these standard deviations in log variance: for all bands together, for a slope over them
#: by the octave, for a bend in that slope, and for the bands that the model omits.
_SPREAD_OF_LEVEL, _SPREAD_OF_SLOPE, _SPREAD_OF_BEND, _SPREAD_OF_OMITTED = 1.8, 0.4, 0.4, 1.5
#: Where the map shows a good model, the prior follows it half way down for so many blocks of data,
#: and hardly for many. The map is blind to waves under 200 km, and a large survey that is
#: believed too little is taken to be biased.
_FEW_BLOCKS = 20
#: Over these degrees a satellite model's signal sinks into its noise.
_SATELLITES_FADE = (180, 260)
#: A model of a lower degree omits waves that matter beside its errors.
_NEARLY_COMPLETE = 2000
#: In the bands from this degree up, the DEM and the geology decide, and not the model.
_BEYOND_THE_MODEL = 1000
#: The satellites' own errors are published, and known to this in log variance.
_SPREAD_OF_SATELLITES = 0.2


def wavenumber(degree: Array | float) -> Array:
    """k = (n + ½)/R, in radians a metre: the plane wave that is most like degree n."""
    return (np.asarray(degree) + 0.5) / MEAN_RADIUS


def fading(degree: Array, start: float, end: float) -> Array:
    """A gain that falls as a cosine from 1 at ``start`` to 0 at ``end``."""
    return np.cos(np.pi / 2 * np.clip((degree - start) / (end - start), 0, 1)) ** 2


def _egm2008_errors(n: Array) -> Array:
    """Geoid degree variances, in m², as a global mean.

    It follows EGM2008's differences from the GOCE models: they set in where GRACE gives out, near
    degree 90, and are 11 mm a degree up to 200. Beyond, they fall to about the signal's own size
    at the model's last degree.
    """
    rise = 1 / (1 + (89 / np.maximum(n, 1)) ** 24)
    return 0.011**2 * rise / (1 + (n / 300) ** 4) ** 0.65


def _satellite_errors(n: Array) -> Array:
    """The same for a model from GOCE and GRACE: 0.4 mm at degree 110, and 5 mm at 200."""
    return (0.0004 * np.exp((np.minimum(n, 230) - 110) / 36)) ** 2 * (n >= 30)


@dataclass(frozen=True)
class ErrorSpectra:
    """``bands`` is [band, degree]. The last band is the satellites' own, whose scale is known.

    ``other_variance`` is the geoid's, in m², from that band and from what the model omits.
    """

    bands: Array
    prior: LogNormal
    other_variance: float

    @classmethod
    def of(cls, degree: int, satellite_share: Array | None = None) -> ErrorSpectra:
        """For a model that ends at ``degree``, and is EGM2008 but for a share from satellites."""
        share = np.zeros(DEGREES.size)
        if satellite_share is not None:
            share[: satellite_share.size] = satellite_share
            share *= fading(DEGREES, *_SATELLITES_FADE)
        local = (1 - share) ** 2 * _egm2008_errors(DEGREES) * _USUAL_SHARE**2
        from_egm2008 = local.sum()
        if degree < _NEARLY_COMPLETE:
            omitted = 1 - fading(DEGREES, 0.85 * degree, 1.1 * degree)
            local = np.maximum(local, _USUAL_SHARE * omitted * signal_variances(LAST_DEGREE))
        place = np.log2(np.clip(DEGREES, BAND_DEGREES[0], None) / BAND_DEGREES[0])
        shares = [fading(np.abs(place - k), 0, 1) for k in range(BAND_DEGREES.size)]
        # A trace of this band stays without a satellite model, so that its scale is defined.
        satellites = np.maximum(share**2, 1e-4 * fading(DEGREES, 100, 260))
        geoid = np.array(
            [*(part * local for part in shares), satellites * _satellite_errors(DEGREES)]
        )
        gravity = ndimage.gaussian_filter1d(geoid, 3, axis=1)
        gravity[:, :2], gravity[:, 2:] = 0, gravity[:, 2:] / TO_GEOID[2:] ** 2
        octave = np.arange(BAND_DEGREES.size) - 2.0
        apart = np.subtract.outer(octave, octave)
        covariance = _SPREAD_OF_LEVEL**2 + _SPREAD_OF_SLOPE**2 * np.outer(octave, octave)
        covariance += _SPREAD_OF_BEND**2 * np.exp(-np.abs(apart) / 2)
        covariance += np.diag(_SPREAD_OF_OMITTED**2 * (BAND_DEGREES > _BEYOND_THE_MODEL))
        prior = LogNormal(np.zeros(BAND_DEGREES.size), covariance)
        prior = prior.joined(LogNormal.independent([1.0], [_SPREAD_OF_SATELLITES]))
        return cls(gravity, prior, float(geoid.sum() - from_egm2008))

    def expecting(self, variance: float, blocks: int) -> ErrorSpectra:
        """With the prior moved to a geoid error of this ``variance``, in m², for so many data."""
        change = np.log(variance / self.usual_error**2)
        change *= 0.5 ** (blocks / _FEW_BLOCKS) if change < 0 else 1
        logs = self.prior.mean + change * (np.arange(len(self.bands)) < len(self.bands) - 1)
        return replace(self, prior=LogNormal(logs, self.prior.covariance))

    @property
    def usual_error(self) -> float:
        """Of the model's geoid where nothing else is known, in metres."""
        return float(np.sqrt(np.sum(self.bands * TO_GEOID**2)))

    @classmethod
    def of_model(cls, model: Model) -> ErrorSpectra:
        return cls.of(model.degree, model.satellite_share)
