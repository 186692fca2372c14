"""Steps that do not belong together are named."""

import numpy as np
import pytest
from cases.files import read_raster, transform_of, write_raster

pytest.importorskip("qgis.core", reason="QGIS is not installed for this Python")


@pytest.mark.parametrize("continuation", [True, False])
def test_restore_knows_whose_indirect_effect_it_is_given(run, sample, continuation):
    def helmert(continuation):
        return run(
            "helmertanomalies",
            INPUT=sample["GRAVITY"],
            DEM=sample["DEM"],
            CONTINUATION=continuation,
            INDIRECT_EFFECT=True,
        )

    own, other = helmert(continuation), helmert(not continuation)
    residual = run("stokes", INPUT=run("removemodel", INPUT=own["OUTPUT"])["OUTPUT"])["OUTPUT"]
    for indirect, is_wrong in (
        (own["INDIRECT_EFFECT"], False),
        (other["INDIRECT_EFFECT"], True),
        (run("indirecteffect", DEM=sample["DEM"])["OUTPUT"], continuation),
    ):
        run("restore", INPUT=residual, INDIRECT_EFFECT=indirect)
        assert run.warned("is not from the run") == is_wrong


def test_disturbances_give_the_same_separation_as_anomalies(run, sample):
    anomaly, disturbance = (
        read_raster(run("modelgrid", TEMPLATE=sample["GRAVITY"], QUANTITY=k)["OUTPUT"])
        for k in (1, 2)
    )
    values = read_raster(sample["GRAVITY"]) + disturbance - anomaly
    given = write_raster(run.new(".tif"), values, transform_of(sample["GRAVITY"]))
    geoid, quasigeoid = (
        read_raster(
            run("computegeoid", GRAVITY=given, GRAVITY_TYPE=1, DEM=sample["DEM"], SURFACE=k)[
                "OUTPUT"
            ]
        )
        for k in (0, 1)
    )
    assert not run.warned("from the global model's")
    expected = read_raster(run("separation", INPUT=sample["GRAVITY"], DEM=sample["DEM"])["OUTPUT"])
    summit = np.argmax(read_raster(sample["DEM"]))
    assert expected.flat[summit] == pytest.approx(-0.0512, abs=1e-4)
    assert np.abs(geoid - quasigeoid - expected).max() < 2e-5


@pytest.mark.parametrize("ellipsoid", [0, 1])
def test_an_ellipsoid_that_contradicts_a_tag_is_named(run, sample, ellipsoid):
    residual = run("stokes", INPUT=sample["RESIDUAL"])["OUTPUT"]
    for name, given in (
        ("computegeoid", {"GRAVITY": sample["GRAVITY"]}),
        ("helmertanomalies", {"INPUT": sample["GRAVITY"]}),
        ("removemodel", {"INPUT": sample["GRAVITY"]}),
        ("restore", {"INPUT": residual}),
    ):
        run(name, **given, ELLIPSOID=ellipsoid)
        assert run.warned("refers to GRS80") == bool(ellipsoid), name


@pytest.mark.parametrize("source", ["GRAVITY", "STATIONS"])
def test_steps_with_another_dem_or_density_raise_the_alarm(run, sample, source):
    area = {"EXTENT": "16.5,17,49.8,50.2 [EPSG:4326]"}
    made = run(
        "removebackground", **{source: sample[source]}, **area, OUTPUT=True, RESIDUAL_STATIONS=True
    )
    given = {"INPUT": made.get("OUTPUT"), "RESIDUAL_STATIONS": made.get("RESIDUAL_STATIONS")}
    weighed = run("weighgravity", **given, **area, DEM=sample["DEM"])
    assert run.warned("had no DEM and a density of 2670, unlike this one")
    given = {"INPUT": weighed["OUTPUT"], "WEIGHED": weighed["WEIGHED"], "DEM": sample["DEM"]}
    run("restorebackground", **given, DENSITY=2000)
    assert run.warned("had a DEM and a density of 2670, unlike this one")
