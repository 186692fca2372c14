"""Write the ready models. Run it on the oldest supported QGIS, so that every version reads them."""

from __future__ import annotations

from typing import Any

import checkout
import headless
from qgis import core
from qgis.PyQt.QtCore import QPointF

from geoid_toolbox.jobs.core.job import all_jobs

Source = core.QgsProcessingModelChildParameterSource
_BENCHMARK_FIELDS = ("N_FIELD", "ELLIPSOIDAL_HEIGHT_FIELD", "LEVELLED_HEIGHT_FIELD")
_TITLES = {job.name: job.title for job in all_jobs()}


def passed(*names: str) -> dict[str, str]:
    """Arguments that are the model's inputs of the same names."""
    return {name: f"${name}" for name in names}


class Builder:
    """In a step's arguments, "$NAME" is a model input and "step.OUTPUT" an earlier result."""

    def __init__(self, name: str, description: str) -> None:
        self.model = core.QgsProcessingModelAlgorithm(name, "7 Ready models")
        self.model.setHelpContent({"ALG_DESC": description, "SHORT_DESCRIPTION": description})

    def input(self, name: str, algorithm: str, parameter: str = "", **changes: Any) -> None:
        """An input like an algorithm's own parameter."""
        known = core.QgsApplication.processingRegistry().algorithmById(f"geoid:{algorithm}")
        fields = {
            **known.parameterDefinition(parameter or name).toVariantMap(),
            "name": name,
            **changes,
        }
        component = core.QgsProcessingModelParameter(name)
        order = [each.parameterName() for each in self.model.orderedParameters()]
        component.setPosition(QPointF(130, 60 + 90 * len(order)))
        self.model.addModelParameter(
            core.QgsProcessingParameters.parameterFromVariantMap(fields), component
        )
        self.model.setParameterOrder([*order, name])

    def step(self, algorithm: str, results: dict[str, str] | None = None, **arguments: Any) -> None:
        child = core.QgsProcessingModelChildAlgorithm(f"geoid:{algorithm}")
        child.setChildId(algorithm)
        child.setDescription(_TITLES[algorithm])
        count = len(self.model.childAlgorithms())
        x, y = 430 + 50 * count, 70 + 115 * count
        child.setPosition(QPointF(x, y))
        # The model builder shows a step in red until every required parameter has a value.
        defaults = {
            each.name(): each.defaultValue()
            for each in child.algorithm().parameterDefinitions()
            if isinstance(each.defaultValue(), (int, float))
        }
        for name, value in {**defaults, **arguments}.items():
            if isinstance(value, str) and value.startswith("$"):
                source = Source.fromModelParameter(value[1:])
            elif isinstance(value, str) and "." in value:
                source = Source.fromChildOutput(*value.split("."))
            else:
                source = Source.fromStaticValue(value)
            child.addParameterSources(name, [source])
        outputs = {}
        for k, (name, label) in enumerate((results or {}).items()):
            outputs[label] = output = core.QgsProcessingModelOutput(label, label)
            output.setChildId(algorithm)
            output.setChildOutputName(name)
            output.setPosition(QPointF(x + 290, y + 15 + 45 * k))
        child.setModelOutputs(outputs)
        self.model.addChildAlgorithm(child)

    def benchmark_inputs(self) -> None:
        self.input("BENCHMARKS", "benchmarkresiduals")
        for name in _BENCHMARK_FIELDS:
            self.input(name, "benchmarkresiduals")

    def residuals(self, geoid: str) -> None:
        results = {"OUTPUT": "Residuals", "REPORT": "Report"}
        self.step(
            "benchmarkresiduals", results, GEOID=geoid, **passed("BENCHMARKS", *_BENCHMARK_FIELDS)
        )

    def raster_inputs(self) -> None:
        self.input("GRAVITY", "computegeoid")
        self.input("DEM", "terraincorrection")
        self.input("MODEL", "computegeoid")
        self.benchmark_inputs()

    def save(self, file: str) -> None:
        self.model.updateDestinationParameters()
        self.model.toFile(str(checkout.ROOT / "processing" / "models" / f"{file}.model3"))


def weighed() -> None:
    model = Builder(
        "Make a geoid step by step",
        "The three steps of 'Make a geoid', with the same result, from stations, a gravity raster "
        "or both. Open it in the model builder to change or add a step.",
    )
    gravity = ("STATIONS", "FIELD", "HEIGHT_FIELD", "SURVEY_FIELD", "GRAVITY", "GRAVITY_KIND")
    for name in (*gravity, "DEM", "MODEL", "SURFACE", "EXTENT"):
        model.input(name, "makegeoid")
    shared = passed("DEM", "MODEL")
    model.step("removebackground", **passed(*gravity, "EXTENT"), **shared)
    model.step(
        "weighgravity",
        {"SIGMA": "Error", "SURVEY_ERROR": "Survey error"},
        INPUT="removebackground.OUTPUT",
        RESIDUAL_STATIONS="removebackground.RESIDUAL_STATIONS",
        EXTENT="$EXTENT",
        SURFACE="$SURFACE",
        **shared,
    )
    model.step(
        "restorebackground",
        {"OUTPUT": "Geoid"},
        INPUT="weighgravity.OUTPUT",
        WEIGHED="weighgravity.WEIGHED",
        SURFACE="$SURFACE",
        **shared,
    )
    model.save("make_step_by_step")


def rasters() -> None:
    model = Builder(
        "Rasters to geoid and residuals",
        "The steps of 'Classical geoid' one by one, with the same result. Open it in the model "
        "builder to change or add a step.",
    )
    model.raster_inputs()
    model.step("terraincorrection", DEM="$DEM")
    model.step(
        "helmertanomalies",
        INPUT="$GRAVITY",
        DEM="$DEM",
        MODEL="$MODEL",
        TERRAIN_CORRECTION="terraincorrection.OUTPUT",
    )
    model.step("removemodel", INPUT="helmertanomalies.OUTPUT", MODEL="$MODEL")
    model.step("stokes", INPUT="removemodel.OUTPUT")
    model.step(
        "restore",
        {"OUTPUT": "Geoid"},
        INPUT="stokes.OUTPUT",
        MODEL="$MODEL",
        INDIRECT_EFFECT="helmertanomalies.INDIRECT_EFFECT",
    )
    model.residuals("restore.OUTPUT")
    model.save("rasters_to_geoid")


def stations() -> None:
    model = Builder(
        "Stations to geoid",
        "Screens gravity stations, grids their free-air anomalies, and computes the geoid and "
        "its precision.",
    )
    model.input("STATIONS", "gridgravity", "INPUT")
    model.input("FIELD", "gridgravity", parent_layer="STATIONS")
    model.input("HEIGHT_FIELD", "gridgravity", parent_layer="STATIONS")
    model.input("DEM", "terraincorrection")
    model.input("MODEL", "computegeoid")
    shared = {"DEM": "$DEM", "MODEL": "$MODEL"}
    model.step(
        "screenstations",
        {"FLAGGED": "Flagged stations"},
        INPUT="$STATIONS",
        FIELD="$FIELD",
        HEIGHT_FIELD="$HEIGHT_FIELD",
        **shared,
    )
    model.step(
        "gridgravity",
        {"OUTPUT": "Free-air anomalies"},
        INPUT="screenstations.OUTPUT",
        FIELD="screened",
        HEIGHT_FIELD="$HEIGHT_FIELD",
        **shared,
    )
    model.step(
        "computegeoid",
        {"OUTPUT": "Geoid", "SIGMA": "Precision"},
        GRAVITY="gridgravity.OUTPUT",
        GRAVITY_ERROR="gridgravity.ERROR",
        **shared,
    )
    model.save("stations_to_geoid")


def residual_terrain() -> None:
    model = Builder(
        "Residual terrain scheme",
        "Computes a quasigeoid by the residual terrain scheme, and the geoid's separation from "
        "it, and checks the quasigeoid on benchmarks with normal heights.",
    )
    model.raster_inputs()
    model.step("terraincorrection", DEM="$DEM")
    shared = {"DEM": "$DEM", "TERRAIN_CORRECTION": "terraincorrection.OUTPUT"}
    model.step("separation", {"OUTPUT": "Geoid less quasigeoid"}, INPUT="$GRAVITY", **shared)
    model.step(
        "computegeoid",
        {"OUTPUT": "Quasigeoid"},
        GRAVITY="$GRAVITY",
        MODEL="$MODEL",
        SCHEME=1,
        SURFACE=1,
        **shared,
    )
    model.residuals("computegeoid.OUTPUT")
    model.save("residual_terrain")


def heights() -> None:
    model = Builder(
        "GPS heights to levelled heights",
        "Fits a geoid to benchmarks, and converts the ellipsoidal heights of points with it.",
    )
    model.input("GEOID", "hybridgeoid")
    model.benchmark_inputs()
    model.input("POINTS", "convertheights", "INPUT")
    model.input("HEIGHT_FIELD", "convertheights", parent_layer="POINTS")
    model.step(
        "hybridgeoid",
        {"OUTPUT": "Hybrid geoid"},
        GEOID="$GEOID",
        **passed("BENCHMARKS", *_BENCHMARK_FIELDS),
    )
    model.step(
        "convertheights",
        {"OUTPUT": "Levelled heights"},
        INPUT="$POINTS",
        HEIGHT_FIELD="$HEIGHT_FIELD",
        GEOID="hybridgeoid.OUTPUT",
    )
    model.save("gps_to_levelled")


if __name__ == "__main__":
    headless.start()
    for build in (weighed, rasters, stations, residual_terrain, heights):
        build()
