"""The integrals of gravity and their precision, against buried masses and direct summation."""

import copy

import numpy as np
import pytest
from cases.files import read_layer, read_raster, write_points
from cases.truths import A, BuriedMasses, Cells, InventedModel, largest_error

MASSES = BuriedMasses()
CELLS, MIDDLE = MASSES.cells, np.s_[16:-16, 16:-16]
X, Y = CELLS.centres
PLAIN_KERNEL = {"KERNEL": 1, "CAP": 0}
NO_MODEL = {"USE_MODEL": False}


def relative_error(path, truth):
    return largest_error(read_raster(path)[MIDDLE], truth[MIDDLE]) / np.abs(truth).max()


@pytest.fixture
def gravity(run):
    return CELLS.write(run, MASSES.measured_anomaly(X, Y))


@pytest.mark.parametrize(("kind", "given"), [(0, MASSES.anomaly), (1, MASSES.disturbance)])
def test_stokes_and_hotines_integrals(run, kind, given):
    geoid = run("stokes", INPUT=CELLS.write(run, given(X, Y)), GRAVITY_TYPE=kind, **PLAIN_KERNEL)
    assert relative_error(geoid["OUTPUT"], MASSES.height_anomaly(X, Y)) < 0.004


def test_stokes_integral_at_points(run, gravity):
    x, y = np.random.default_rng(1).uniform((9.8, 44.85), (10.2, 45.15), (8, 2)).T
    points = write_points(run.folder / "p.geojson", zip(x, y))
    layer = read_layer(run("stokespoints", INPUT=gravity, POINTS=points, **PLAIN_KERNEL)["OUTPUT"])
    assert largest_error(layer["residual_n"], MASSES.height_anomaly(x, y)) < 0.0004


def test_deflections(run, gravity):
    result = run("deflections", INPUT=gravity, **PLAIN_KERNEL, **NO_MODEL)
    assert relative_error(result["XI"], MASSES.xi(X, Y)) < 0.004
    assert relative_error(result["ETA"], MASSES.eta(X, Y)) < 0.004


def test_gravity_from_a_geoid(run):
    geoid = CELLS.write(run, MASSES.height_anomaly(X, Y))
    found = run("geoidtogravity", INPUT=geoid, **NO_MODEL)["OUTPUT"]
    assert relative_error(found, MASSES.measured_anomaly(X, Y)) < 0.004


def test_the_vertical_gradient(run):
    gravity = CELLS.write(run, MASSES.anomaly(X, Y))
    found = run("verticalgradient", INPUT=gravity, **NO_MODEL)["OUTPUT"]
    assert relative_error(found, MASSES.gradient(X, Y)) < 0.004


@pytest.mark.parametrize(("start", "end", "bound"), [(0, 3000, 1e-4), (2500, 500, 0.007)])
def test_continuation(run, start, end, bound):
    given = CELLS.write(run, MASSES.measured_anomaly(X, Y, start))
    found = run(
        "continuation", INPUT=given, FROM_HEIGHT=start, TO_HEIGHT=end, NOISE=0.002, **NO_MODEL
    )
    assert relative_error(found["OUTPUT"], MASSES.measured_anomaly(X, Y, end)) < bound


def test_molodenskys_term_of_a_plane_wave(run):
    """With Δg = g cos kx and H = H0 + a cos kx, G1 = g a k sin² kx."""
    cells = Cells(0.0, 0.6, 0.01, 0.01, 120, 120)
    phase = 2 * np.pi * cells.centres[0] / 0.12
    wavenumber = 2 * np.pi / (A * np.radians(0.12))
    gravity, dem = cells.write(run, 20 * np.cos(phase)), cells.write(run, 500 + 100 * np.cos(phase))
    found = read_raster(run("molodenskyterm", INPUT=gravity, DEM=dem)["OUTPUT"])
    truth = 20 * 100 * wavenumber * np.sin(phase) ** 2
    assert largest_error(found[60, 50:70], truth[60, 50:70]) < 0.012 * truth.max()


def test_the_precision_from_the_gravity_is_the_root_of_the_squared_weights(run, gravity):
    """Stokes' function summed cell by cell, with a disc for the point's own cell."""
    errors, own = 1 + (X - X.min()), (30, 25)
    result = run(
        "geoidprecision",
        INPUT=gravity,
        GRAVITY_ERROR=CELLS.write(run, errors),
        SPHERICAL=True,
        SINGULARITY=2,
        FROM_GRAVITY=True,
        **PLAIN_KERNEL,
    )
    lam, phi, radius, gamma = np.radians(X), np.radians(Y), 6371000, 3.986005e14 / 6371000**2
    cosine = np.sin(phi) * np.sin(phi[own]) + np.cos(phi) * np.cos(phi[own]) * np.cos(
        lam - lam[own]
    )
    cosine[own] = 0
    s = np.sqrt((1 - cosine) / 2)
    stokes = 1 / s - 6 * s + 1 - 5 * cosine - 3 * cosine * np.log(s + s * s)
    area = np.cos(phi) * np.radians(CELLS.width) * np.radians(CELLS.height)
    weights = radius * stokes * area / (4 * np.pi * gamma)
    weights[own] = radius * np.sqrt(area[own] / np.pi) / gamma
    expected = np.linalg.norm(weights * errors * 1e-5)
    assert read_raster(result["FROM_GRAVITY"])[own] == pytest.approx(expected, rel=0.002)


@pytest.mark.parametrize("algorithm", ["computegeoid", "geoidprecision"])
def test_sigma_holds_what_an_error_of_the_model_does_to_the_geoid(run, algorithm):
    """One coefficient is moved by its stated error, and the geoid is computed again."""
    cells, coefficient, error = Cells(5.0, 48.0, 0.2, 0.15, 40, 50), (0, 7, 38), 1e-7
    settings = {"KERNEL": 4, "KERNEL_DEGREE": 20, "CAP": 2}
    exact = InventedModel()
    exact.errors = np.zeros(exact.coefficients.shape)
    doubtful, moved = copy.deepcopy(exact), copy.deepcopy(exact)
    doubtful.errors[coefficient] = error
    moved.coefficients[coefficient] += error
    gravity = cells.write(run, exact.anomaly(*cells.centres))

    def geoid(model, output="OUTPUT"):
        given = {"GRAVITY": gravity, "MODEL": model.write(run), output: True}
        return read_raster(run("computegeoid", **given, **settings)[output])[20, 25]

    def sigma(model):
        if algorithm == "computegeoid":
            return geoid(model, "SIGMA")
        result = run(algorithm, INPUT=gravity, MODEL=model.write(run), **settings)
        return read_raster(result["OUTPUT"])[20, 25]

    change = abs(geoid(moved) - geoid(exact))
    assert change > 0.1
    assert np.sqrt(sigma(doubtful) ** 2 - sigma(exact) ** 2) == pytest.approx(change, rel=0.03)
