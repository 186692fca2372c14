"""The sample data."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingOutputRasterLayer,
    QgsProcessingOutputVectorLayer,
)

from ...algorithms.feedback import Feedback
from ...algorithms.units import MGAL
from ...algorithms.workflow.sample import LABEL, create_sample
from .. import parameters as p
from ..base import Algorithm, Group
from ..features import WORLD, point_geometries
from ..inputs import Inputs
from ..outputs import POINTS, Outputs
from ..topics import model

#: By output: its file and its label.
_FILES = {
    "GRAVITY": ("synthetic_free_air.tif", "Free-air anomalies"),
    "DEM": ("synthetic_dem.tif", "DEM"),
    "TRUE_GEOID": ("synthetic_true_geoid.tif", "True geoid"),
    "BENCHMARKS": ("synthetic_benchmarks.gpkg", "Benchmarks"),
    "STATIONS": ("synthetic_stations.gpkg", "Gravity stations"),
}


class CreateSampleData(Algorithm):
    """Writes a synthetic survey to a folder, for trying the Toolbox without data of your own.

    Out come free-air anomalies as a grid and as stations, a DEM, 40 benchmarks with 1 cm of noise,
    and the true geoid.

    The field is the built-in model plus invented hills and masses. Its gravity and its geoid both
    come from Newton's law, so the truth owes nothing to Stokes' integral. It describes no
    real place.
    """

    title = "Create sample data"
    section = Group.GEOID

    def declare(self) -> list[Any]:
        return [
            p.folder_out(
                "OUTPUT",
                "Folder",
                "Five files whose names start with 'synthetic' are written here.",
            ),
            *(
                (
                    QgsProcessingOutputRasterLayer
                    if file.endswith(".tif")
                    else QgsProcessingOutputVectorLayer
                )(name, label)
                for name, (file, label) in _FILES.items()
            ),
        ]

    def work(self, inputs: Inputs, outputs: Outputs, feedback: Feedback) -> None:
        outputs.results["OUTPUT"] = folder = self.parameterAsFileOutput(
            inputs.values, "OUTPUT", inputs.context
        )
        for name, (file, _) in _FILES.items():
            outputs.reserve(name, str(Path(folder) / file))
        sample = create_sample(model.read(inputs, None), feedback.part(0, 0.9))
        for name, grid in (
            ("GRAVITY", sample.gravity),
            ("DEM", sample.dem),
            ("TRUE_GEOID", sample.geoid),
        ):
            outputs.grid(name, grid)
        marks, stations = sample.benchmarks, sample.stations
        for name, points, columns in (
            (
                "BENCHMARKS",
                marks,
                {"N": marks.value, "h_ell": marks.height + marks.value, "H": marks.height},
            ),
            ("STATIONS", stations, {"H": stations.height, "free_air": stations.value / MGAL}),
        ):
            names = np.array([f"synthetic {k + 1}" for k in range(points.value.size)], object)
            places = point_geometries(np.degrees(points.longitude), np.degrees(points.latitude))
            outputs.new_layer(
                name,
                {"name": names, **columns},
                places,
                POINTS,
                QgsCoordinateReferenceSystem(WORLD),
            )
        feedback.info(f"These are {LABEL}.")
