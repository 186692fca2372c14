"""The Stokes step: from gravity on a grid to geoid heights."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

import numpy as np

from ..content import Quantity
from ..diagnosis.plausibility import check_milligals
from ..ellipsoid import GRS80
from ..errors import GeoidError
from ..feedback import Feedback
from ..geometry import Window
from ..grid import Grid, read
from ..harmonics.model import Model
from ..harmonics.synthesis import Field
from ..harmonics.variances import SATELLITE_DEGREE, trusted_degree
from ..interpolation import interpolate
from ..margins import shortfall
from ..stokes.defaults import KernelChoice
from ..stokes.exact import direct_sum
from ..stokes.kernels import Hotine, Kernel, StokesFunction
from ..stokes.modification import Design, Modification
from ..stokes.summation import Summation
from ..units import MEAN_RADIUS, Array
from .remove_restore import ellipsoid_of, require_same_model


@dataclass(frozen=True)
class Integration:
    """The settings of the step. With ``fill_gaps``, cells without gravity get a geoid too."""

    choice: KernelChoice = field(default_factory=KernelChoice)
    summation: Summation = field(default_factory=Summation)
    far_zone_degree: int = 0
    fill_gaps: bool = False


class Integral:
    """One kernel on one grid. ``model`` serves the far zone and the least-squares kernel."""

    def __init__(
        self,
        gravity: Grid,
        window: Window,
        settings: Integration,
        model: Model | None,
        feedback: Feedback,
    ) -> None:
        content = gravity.content
        if not content.tagged:
            check_milligals(gravity.values, gravity.name, residual=True)
        elif not content.model_removed:
            feedback.warn(
                f"No global model has been removed from {gravity.name}, so the result lacks the "
                "long waves. Run 'Remove global model' first, or use 'Make a geoid'."
            )
        if min(gravity.geometry.shape) < 4:
            raise GeoidError(
                f"There are only {gravity.geometry.rows} × {gravity.geometry.columns} cells in "
                f"{gravity.name}. At least 4 × 4 are needed."
            )
        removed = content.model_degree if content.model_removed else None
        reference = model
        if (
            removed is not None
            and model is not None
            and settings.choice.modification == Modification.LEAST_SQUARES
        ):
            reference = model.truncated(min(removed, model.degree))
            require_same_model(gravity, reference)
        trusted = content.model_trusted_degree or (
            trusted_degree(model) if model else SATELLITE_DEGREE
        )
        self.gravity = gravity
        self.window = window
        self.settings = settings
        self.model = model
        self.design: Design = settings.choice.design(
            gravity.geometry, window, trusted, removed, reference, feedback
        )
        self.kernel: Kernel = self.design.kernel(
            Hotine() if content.quantity == Quantity.DISTURBANCE else StokesFunction()
        )
        if settings.far_zone_degree and not self.kernel.is_capped:
            raise GeoidError(
                "A far zone is what lies beyond the integration radius. Give a CAP, or set "
                "FAR_ZONE_DEGREE to 0."
            )

    def scale(self, rows: Array) -> Array:
        """R/γ, which turns the convolution into metres."""
        return MEAN_RADIUS / self.settings.summation.lattice(self.gravity.geometry).gravity(
            rows.astype(float)
        )

    def _far_zone(self, feedback: Feedback) -> Field | None:
        """What the cap misses of the degrees that are in the data (Novák, eq. 28)."""
        top, content = self.settings.far_zone_degree, self.gravity.content
        if not top or self.model is None:
            return None
        choice = self.settings.choice
        first = 2
        if content.model_removed:
            first = content.model_degree + 1
        elif self.design.modification.has_degree or choice.degree is not None:
            first = max(self.design.degree + 1, 2)
        if top < first:
            feedback.warn(f"FAR_ZONE_DEGREE adds nothing: the data hold no degree below {first}.")
            return None
        feedback.info(f"Far zone: degrees {first} to {top} of {self.model.name}.")
        return Field(
            self.model.truncated(top),
            Quantity.GEOID,
            ellipsoid_of(content, GRS80),
            first,
            spherical=self.settings.summation.spherical,
            filter=1 - self.kernel.transfer(top),
        )

    def report_gaps(self, feedback: Feedback) -> None:
        geometry, cap = self.gravity.geometry, self.kernel.cap
        if self.kernel.is_capped and (where := shortfall(geometry, self.window, cap)):
            feedback.info(
                f"The integration radius of {math.degrees(cap):.4g}° runs off the gravity data "
                f"{where}. They lean on the global model and are less accurate."
            )
        if gaps := int(np.isnan(self.gravity.values).sum()):
            outcome = (
                "get a less accurate result"
                if self.settings.fill_gaps
                else "are no-data in the output (see FILL_GAPS)"
            )
            feedback.warn(
                f"{gaps:,} cells of {self.gravity.name} are no-data. The integral bridges small "
                "gaps and lets the global model stand in for large ones. The cells themselves "
                f"{outcome}."
            )

    def heights(self, feedback: Feedback, window: Window | None = None) -> Array:
        """Geoid heights in every cell of the window, gaps included."""
        gravity = self.gravity
        window = window or self.window
        far_zone = self._far_zone(feedback)
        share = 1.0 if far_zone is None else 0.8
        values = self.settings.summation.convolve(
            self.kernel, gravity.values, gravity.geometry, feedback.part(0, share), window
        )
        values *= self.scale(window.row + np.arange(window.rows))[:, None]
        if far_zone is not None:
            values += far_zone.on_grid(gravity.geometry.window(window), feedback.part(share, 1))
        return values

    def result(self, values: Array, quantity: Quantity) -> Grid:
        """``values`` on the window, masked and tagged."""
        if not self.settings.fill_gaps:
            values = np.where(np.isnan(read(self.gravity, self.window)), np.nan, values)
        old = self.gravity.content
        content = replace(
            old,
            quantity=quantity,
            tagged=True,
            method=f"{self.design}, {self.settings.summation}",
            spherical=old.spherical if old.model_removed else self.settings.summation.spherical,
        )
        return Grid(
            values, self.gravity.geometry.window(self.window), content, f"the {quantity.label}"
        )

    def grid(self, feedback: Feedback) -> Grid:
        self.report_gaps(feedback)
        geoid = self.result(self.heights(feedback), Quantity.GEOID)
        # Whatever went in, an integral over a region lacks the long waves until they are restored.
        return (
            geoid
            if geoid.content.model_removed
            else geoid.with_values(geoid.values, quantity=Quantity.PARTIAL_GEOID, model="")
        )

    def at_points(self, latitude: Array, longitude: Array, feedback: Feedback) -> Array:
        """By direct summation at the sixteen nodes round each point; NaN off the grid."""
        geometry = self.gravity.geometry
        weights, values, frame = self.settings.summation.prepare(
            self.kernel, self.gravity.values, geometry
        )
        rows, columns = geometry.index(latitude, longitude)
        inside = geometry.contains(rows, columns)
        rows = np.clip(rows[inside], 0, geometry.rows - 1)
        columns = np.clip(columns[inside], 0, geometry.columns - 1)
        down, across = np.mgrid[-1:3, -1:3].reshape(2, -1)
        wanted = np.zeros(geometry.shape, bool)
        wanted[
            np.clip(rows.astype(int)[:, None] + down, 0, geometry.rows - 1),
            np.clip(columns.astype(int)[:, None] + across, 0, geometry.columns - 1),
        ] = True
        i, j = np.nonzero(wanted)
        nodes = np.full(geometry.shape, np.nan)
        nodes[i, j] = direct_sum(
            weights, values, i - frame.row, j - frame.column, feedback.part(0, 0.9)
        ) * self.scale(i)
        cubic = interpolate(nodes, rows, columns, cubic=True)
        result = np.full(latitude.shape, np.nan)
        result[inside] = np.where(np.isnan(cubic), interpolate(nodes, rows, columns), cubic)
        far_zone = self._far_zone(feedback)
        return (
            result
            if far_zone is None
            else result + far_zone.at_points(latitude, longitude, 0.0, feedback.part(0.9, 1))
        )
