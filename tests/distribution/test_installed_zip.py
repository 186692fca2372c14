import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
from cases import real
from cases.fields import EGM2008
from cases.files import centres, proj_heights, read_raster

core = pytest.importorskip("qgis.core", reason="QGIS is not installed for this Python")
Refused = core.QgsProcessingException
import build_zip
from installed import Profile


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    return build_zip.build(tmp_path_factory.mktemp("zip") / "geoid_toolbox.zip")


@pytest.fixture(scope="module")
def profile(qgis, archive, tmp_path_factory):
    """In a folder with a space and an accent, and in a locale with a decimal comma."""
    found = Profile(tmp_path_factory.mktemp("profil à part"), archive)
    subprocess.run(
        ["localedef", "-i", "de_DE", "-f", "UTF-8", found.folder / "de_DE.UTF-8"], check=True
    )
    found.environment.update(LOCPATH=str(found.folder), LC_ALL="de_DE.UTF-8")
    assert subprocess.check_output(["locale", "decimal_point"], env=found.environment) == b",\n"
    return found


@pytest.fixture
def run(profile):
    def call(algorithm, **parameters):
        call.count += 1
        return profile.run(
            algorithm,
            **{"OUTPUT": profile.folder / f"résultat {algorithm} {call.count}.tif", **parameters},
        )

    call.count = 0
    return call


@pytest.fixture(scope="module")
def auvergne(profile, shared):
    return profile.run(
        "computegeoid", **real.auvergne(shared), OUTPUT=profile.folder / "géoïde d'Auvergne.tif"
    )


def test_auvergne_with_a_satellite_only_model(auvergne):
    assert auvergne["COUNT"] == 75
    assert auvergne["STD"] <= 0.033
    assert auvergne["STD_AFTER_FIT"] <= 0.026


def test_proj_returns_the_geotiffs_values(auvergne, tmp_path):
    (tmp_path / "geoid.tif").write_bytes(Path(auvergne["OUTPUT"]).read_bytes())
    x, y = (axis[1::7, 1::7] for axis in centres(auvergne["OUTPUT"]))
    assert (
        np.abs(
            proj_heights(tmp_path / "geoid.tif", x, y) - read_raster(auvergne["OUTPUT"])[1::7, 1::7]
        ).max()
        < 1e-4
    )


def test_the_chain_equals_the_all_in_one_and_refuses_another_model(run, profile, shared, auvergne):
    given = real.auvergne(shared)
    model = {"MODEL": given["MODEL"]}
    helmert = run(
        "helmertanomalies",
        INPUT=given["GRAVITY"],
        DEM=given["DEM"],
        TERRAIN_CORRECTION=given["TERRAIN_CORRECTION"],
        INDIRECT_EFFECT=profile.folder / "indirect.tif",
        **model,
    )
    residual = run("stokes", INPUT=run("removemodel", INPUT=helmert["OUTPUT"], **model)["OUTPUT"])[
        "OUTPUT"
    ]
    geoid = run("restore", INPUT=residual, INDIRECT_EFFECT=helmert["INDIRECT_EFFECT"], **model)[
        "OUTPUT"
    ]
    assert np.abs(read_raster(geoid) - read_raster(auvergne["OUTPUT"])).max() < 1e-4
    with pytest.raises(RuntimeError, match="other coefficients"):
        run("restore", INPUT=residual)
    with pytest.raises(RuntimeError, match="but degree 200 of"):
        run("restore", INPUT=residual, MAX_DEGREE=200, **model)


def test_the_alps_closed_loop(run, shared):
    assert real.alps_errors(run, shared).std() <= 0.0025


def test_model_grids_equal_icgems_and_pyharms(run, shared):
    for errors in real.model_errors(run, shared, EGM2008):
        assert np.abs(errors).max() < 1e-4


def test_the_zip_meets_the_plugin_repositorys_rules(archive, profile):
    with zipfile.ZipFile(archive) as opened:
        names = opened.namelist()
    assert archive.stat().st_size < 25e6
    assert {name.split("/")[0] for name in names} == {"geoid_toolbox"}
    assert {
        f"geoid_toolbox/{name}" for name in ("LICENSE", "metadata.txt", "icons/geoid.png")
    } <= set(names)
    assert not [name for name in names if "test" in name or "/." in name or name.endswith(".pyc")]
    scan = subprocess.run(
        [sys.executable, "-m", "bandit", "-qr", "profiles/default/python/plugins"],
        cwd=profile.folder,
        capture_output=True,
        text=True,
        check=False,
    )
    assert scan.returncode == 0, scan.stdout
