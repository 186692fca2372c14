"""Least-squares collocation and minimum curvature, patch by patch."""

from __future__ import annotations

import numpy as np
from scipy import linalg, special
from scipy.spatial.distance import cdist

from ..ellipsoid import GRS80
from ..feedback import Feedback
from ..units import Array
from .covariance import fit_covariance
from .patches import Patches

_FITTED_PATCHES = 16
_CHUNK = 4000
#: The share of a normal sample that lies within one standard deviation.
_ONE_SIGMA = 68.27
_FEWEST_TO_CALIBRATE = 30


class Collocation:
    """Scattered values of a field with mean zero. ``errors`` are their standard deviations."""

    def __init__(
        self,
        latitude: Array,
        longitude: Array,
        values: Array,
        errors: Array | None,
        feedback: Feedback,
    ) -> None:
        self.places = GRS80.cartesian(latitude, longitude)
        self.values = values
        self.own_noise = np.zeros(values.size) if errors is None else errors**2
        self.patches = Patches(self.places)
        spread = np.unique(np.linspace(0, len(self.patches.cores) - 1, _FITTED_PATCHES).astype(int))
        groups = [self.patches.members(patch) for patch in spread]
        self.covariance = fit_covariance(self.places, values, self.own_noise, groups, feedback)

    def _whitener(self, members: Array) -> Array:
        """The inverse of the Cholesky factor: its transpose times itself inverts the covariance."""
        factor = self.covariance.factor(
            cdist(self.places[members], self.places[members]), self.own_noise[members]
        )
        return linalg.lapack.dtrtri(factor, lower=1)[0]

    def leave_one_out(self, feedback: Feedback, values: Array | None = None) -> tuple[Array, Array]:
        """Each value less its prediction from the others, and that miss's standard deviation."""
        values = self.values if values is None else values
        misses = np.empty(values.shape)
        sigma = np.empty(len(values))
        for patch, core in enumerate(feedback.each(self.patches.cores)):
            members = self.patches.members(patch)
            white = self._whitener(members)
            precision = np.sum(white[:, : core.size] ** 2, axis=0)
            misses[core] = ((white[:, : core.size].T @ (white @ values[members])).T / precision).T
            sigma[core] = precision**-0.5
        return misses, sigma

    def predict(
        self, latitude: Array, longitude: Array, feedback: Feedback, calibrate: bool = True
    ) -> tuple[Array, Array]:
        """The field and its error variance. Far from any point they are zero and the signal's.

        Real fields are rougher in some parts than in others. So with ``calibrate``, a patch's
        variances, which then include the noise, are scaled until 68% of its leave-one-out misses
        lie within one sigma.
        """
        targets = GRS80.cartesian(latitude, longitude).reshape(-1, 3)
        field, variance = np.zeros((2, len(targets)))
        signal = self.covariance.signal
        for patch, served, weights in self.patches.serve(targets, feedback):
            members = self.patches.members(patch)
            white = self._whitener(members)
            white_values = white @ self.values[members]
            scale = 1.0
            noise = self.covariance.noise if calibrate else 0.0
            if calibrate and members.size >= _FEWEST_TO_CALIBRATE:
                standardised = (white.T @ white_values) / np.linalg.norm(white, axis=0)
                scale = float(np.percentile(np.abs(standardised), _ONE_SIGMA)) ** 2
            for first in range(0, served.size, _CHUNK):
                feedback.check()
                part, weight = served[first : first + _CHUNK], weights[first : first + _CHUNK]
                links = self.covariance(cdist(targets[part], self.places[members])) @ white.T
                unknown = np.clip(1 - np.einsum("ij,ij->i", links, links) / signal, 0, 1)
                field[part] += weight * (links @ white_values)
                variance[part] += (
                    weight * (signal * unknown + noise) * (scale + (1 - scale) * unknown**2)
                )
        return field.reshape(latitude.shape), variance.reshape(latitude.shape)

    def minimum_curvature(self, latitude: Array, longitude: Array, feedback: Feedback) -> Array:
        """The thin-plate spline, which is the surface of least curvature through the values.

        It would run away beyond the data, so it fades to zero between one and three times the
        distance over which the field is correlated.
        """
        targets = GRS80.cartesian(latitude, longitude).reshape(-1, 3)
        field = np.zeros(len(targets))
        for patch, served, weights in self.patches.serve(targets, feedback):
            members = self.patches.members(patch)
            centre = self.patches.centres[patch]
            # The two axes at right angles to the vertical, scaled to the patch's size.
            axes = linalg.null_space(centre[None]) / max(
                float(np.ptp(self.places[members], axis=0).max()), 1.0
            )
            known = (self.places[members] - centre) @ axes
            plane = _plate_terms(known, known)
            system = np.vstack([plane, np.hstack([plane[:, -3:].T, np.zeros((3, 3))])])
            # A trace of smoothing lets repeated points disagree, and points in a line be solved.
            system.flat[:: system.shape[0] + 1] += np.append(
                np.full(members.size, 1e-7), [-1e-9] * 3
            )
            solution = np.linalg.solve(system, np.append(self.values[members], [0.0] * 3))
            for first in range(0, served.size, _CHUNK):
                feedback.check()
                part = served[first : first + _CHUNK]
                field[part] += weights[first : first + _CHUNK] * (
                    _plate_terms((targets[part] - centre) @ axes, known) @ solution
                )
        spacing = float(np.median(self.patches.tree.query(self.places, 2)[0][:, 1]))
        distance = self.patches.tree.query(targets)[0] / max(
            self.covariance.half_distance, 2 * spacing
        )
        return (field * np.cos(np.pi / 4 * np.clip(distance - 1, 0, 2)) ** 2).reshape(
            latitude.shape
        )


def _plate_terms(wanted: Array, known: Array) -> Array:
    square = cdist(wanted, known, "sqeuclidean")
    return np.hstack([special.xlogy(square, square) / 2, np.ones((len(wanted), 1)), wanted])
