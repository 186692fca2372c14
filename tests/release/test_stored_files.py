"""The files that the releases wrote open whole, and serve in the next step."""

import numpy as np
import pytest
from cases.files import read_layer, read_raster, tags_of, transform_of

core = pytest.importorskip("qgis.core", reason="QGIS is not installed for this Python")
GRIDS = (
    # From commit 1ce9b16.
    *("helmert", "indirect_effect", "residual", "residual_geoid", "geoid", "hybrid"),
    # From commit bb0c6ea.
    *("removed", "weighed_geoid", "weighed_gravity", "made", "made_fitted", "made_sigma"),
)


def assert_same_grid(found, stored, tolerance):
    assert transform_of(found) == pytest.approx(transform_of(stored), abs=1e-10)
    np.testing.assert_allclose(read_raster(found), read_raster(stored), rtol=0, atol=tolerance)


@pytest.mark.parametrize("name", GRIDS)
def test_a_grid_keeps_every_value_and_tag_when_it_is_read_and_written(run, inputs, name):
    stored = inputs[f"{name}.tif"]
    copy = run("importgrid", INPUT=stored)["OUTPUT"]
    assert_same_grid(copy, stored, 1e-5)
    tags = tags_of(stored)
    assert tags.pop("GEOID_FORMAT") == "1"
    assert tags.items() <= tags_of(copy).items()


def test_a_chain_can_be_taken_up_at_any_stored_step(run, inputs):
    residual = run("removemodel", INPUT=inputs["helmert.tif"])["OUTPUT"]
    assert_same_grid(residual, inputs["residual.tif"], 1e-3)
    integral = run("stokes", INPUT=inputs["residual.tif"])["OUTPUT"]
    assert_same_grid(integral, inputs["residual_geoid.tif"], 2e-5)
    for source in (integral, inputs["residual_geoid.tif"]):
        geoid = run("restore", INPUT=source, INDIRECT_EFFECT=inputs["indirect_effect.tif"])
        assert run.listener.warnings == []
        assert_same_grid(geoid["OUTPUT"], inputs["geoid.tif"], 1e-4)


@pytest.mark.parametrize("other", [{"MAX_DEGREE": 200}, {"MODEL": "model.gfc"}])
def test_a_stored_residual_still_refuses_another_model(run, inputs, other):
    other = {key: inputs.get(value, value) for key, value in other.items()}
    with pytest.raises(core.QgsProcessingException, match="360"):
        run("restore", INPUT=inputs["residual_geoid.tif"], **other)


@pytest.mark.parametrize("fitted", ["hybrid.tif", "made_fitted.tif"])
def test_a_stored_fitted_geoid_levels_its_benchmarks(run, inputs, fitted):
    points = run(
        "convertheights",
        INPUT=inputs["benchmarks.geojson"],
        HEIGHT_FIELD="h_ell",
        GEOID=inputs[fitted],
    )
    layer = read_layer(points["OUTPUT"])
    assert np.median(np.abs(layer["converted"] - layer["H"])) < 0.008


def test_the_stored_residual_layer_serves_as_benchmarks_again(run, inputs):
    stored = read_layer(inputs["residuals.gpkg"])
    again = run(
        "benchmarkresiduals", GEOID=inputs["geoid.tif"], BENCHMARKS=inputs["residuals.gpkg"]
    )
    assert again["COUNT"] == 36
    assert again["MEAN"] == pytest.approx(stored["residual"].mean(), abs=1e-6)
    assert list(read_layer(again["OUTPUT"])["name"]) == list(stored["name"])


def test_stored_styles_load(qgis, inputs):
    assert core.QgsRasterLayer(inputs["geoid.tif"]).renderer().type() == "singlebandpseudocolor"
    assert core.QgsVectorLayer(inputs["residuals.gpkg"]).renderer().type() == "RuleRenderer"


def test_a_saved_model_validates_and_gives_the_same_geoid(run, inputs):
    import processing

    model = core.QgsProcessingModelAlgorithm()
    assert model.fromFile(inputs["saved.model3"])
    assert model.validate() == (True, [])
    results = processing.run(
        model,
        {
            "GRAVITY": inputs["gravity.tif"],
            "DEM": inputs["dem.tif"],
            "POINTS": inputs["checks.geojson"],
            "restore:Stepwise": run.new(".tif"),
            "computegeoid:Geoid": run.new(".tif"),
            "convertheights:Heights": run.new(".gpkg"),
        },
    )
    for output in ("restore:Stepwise", "computegeoid:Geoid"):
        assert_same_grid(results[output], inputs["geoid.tif"], 1e-4)
    heights = read_layer(results["convertheights:Heights"])
    np.testing.assert_allclose(heights["converted"], heights["h_ell"] - heights["geoid"], atol=1e-4)


def assert_is_the_stored_geoid(found, inputs):
    """On the same cells, and with nearly the same values 30 km and more inside the DEM's edge.

    The stored run knew no terrain beyond that edge, and split the hills at a softer degree.
    """
    stored, inner = inputs["made.tif"], np.s_[11:-11, 17:-17]
    assert transform_of(found) == pytest.approx(transform_of(stored), abs=1e-10)
    difference = (read_raster(found) - read_raster(stored))[inner]
    assert np.sqrt(np.mean(difference**2)) < 0.003 and np.abs(difference).max() < 0.011


def test_make_a_geoid_can_be_taken_up_at_any_stored_step(run, inputs):
    dem = {"DEM": inputs["dem.tif"]}
    weighed = run("weighgravity", INPUT=inputs["removed.tif"], **dem)
    # Molodensky's term now sees the relief beyond the DEM, which moves the outer cells by 2 mm.
    assert_same_grid(weighed["OUTPUT"], inputs["weighed_geoid.tif"], 2.5e-3)
    stored = {"INPUT": inputs["weighed_geoid.tif"], "WEIGHED": inputs["weighed_gravity.tif"]}
    assert_is_the_stored_geoid(run("restorebackground", **stored, **dem)["OUTPUT"], inputs)
    assert run.listener.warnings == []
    stations = run("weighgravity", RESIDUAL_STATIONS=inputs["removed.gpkg"], **dem, SURVEYS=True)
    count = len(read_layer(inputs["removed.gpkg"])["residual"])
    assert read_layer(stations["SURVEYS"])["used"] == pytest.approx([count], abs=3)


def test_a_saved_model_of_the_three_steps_gives_the_same_geoid(run, inputs):
    import processing

    model = core.QgsProcessingModelAlgorithm()
    assert model.fromFile(inputs["saved_steps.model3"])
    assert model.validate() == (True, [])
    given = {"GRAVITY": inputs["gravity.tif"], "DEM": inputs["dem.tif"]}
    outputs = {each.name(): run.new(".tif") for each in model.destinationParameterDefinitions()}
    assert_is_the_stored_geoid(
        processing.run(model, given | outputs)["restorebackground:Geoid"], inputs
    )
