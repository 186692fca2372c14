"""Breaks the physics on purpose, one term at a time, and checks that a test notices.

    .venv/bin/python benchmarks/mutations.py [part of a name ...]

Each mutation is made in a temporary copy, and names the test that must then fail. Those tests all
compare with something independent; the records of tests/release/ do not count. After rewording a
line that a mutation quotes, reword the mutation too.
"""

from __future__ import annotations

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[1]


class Mutation(NamedTuple):
    """In ``file``, the only ``right`` becomes ``wrong``. ``test`` is "topic::name"."""

    name: str
    file: str
    right: str
    wrong: str
    test: str

    @property
    def node(self) -> str:
        topic, name = self.test.split("::")
        if "/" in topic:
            return f"tests/{topic}.py::{name}"
        return f"tests/processing/test_values_of_{topic}.py::{name}"


HELMERT = "algorithms/workflow/classical/helmert.py"
RESIDUAL = "algorithms/workflow/classical/residual_terrain.py"
DERIVED = "algorithms/workflow/derived.py"
DATUM = "algorithms/harmonics/datum.py"
POTENTIAL = "algorithms/harmonics/potential.py"
EFFECTS = "algorithms/terrain/effects.py"
CHAIN = "algorithms/workflow/weighed/"
COMBINATION = "algorithms/combination/"
FORMS = "algorithms/diagnosis/forms.py"

WEIGHING = "algorithms/combination/test_weighing::"
PLATEAU = "chain::test_under_a_plateau_the_geoid_gains_the_gradient_and_loses_the_bias"
FLIGHT = "chain::test_a_flight_is_as_high_as_it_is_over_the_ground_and_loses_no_plate"
FORMS_AGREE = "processing/test_diagnosis::test_each_stated_form_gives_the_clean_geoid"
SIMULATED = "algorithms/combination/test_simulated_surveys::"
PRISMS = SIMULATED + "test_stations_in_mountains_give_the_prisms_surface"
OWN_GRAVITY = "geoids::test_the_models_own_measured_gravity_gives_back_the_model"
MODEL_DATUM = "models::test_the_zero_degree_term_and_the_tide_in_a_models_heights"
MOUNTAINS = (
    "algorithms/workflow/test_geoid::test_both_schemes_recover_both_surfaces_of_a_prism_mountain"
)

MUTATIONS = [
    Mutation(
        "G1 dropped from the residual terrain scheme",
        RESIDUAL,
        "residual.values + term",
        "residual.values",
        "geoids::test_gravity_on_a_hill_gives_the_height_anomaly_on_it",
    ),
    Mutation(
        "Ellipsoidal correction dropped from the residual terrain scheme",
        RESIDUAL,
        "along_normal=corrections.ellipsoidal",
        "along_normal=False",
        OWN_GRAVITY,
    ),
    Mutation(
        "Sign of the secondary indirect effect in Helmert's scheme",
        HELMERT,
        "values + secondary_effect(",
        "values - secondary_effect(",
        "terrain::test_classical_helmert_anomalies",
    ),
    Mutation(
        "Sign of the SECONDARY output",
        "jobs/indirect_effect.py",
        "secondary_effect(written",
        "-secondary_effect(written",
        "terrain::test_the_indirect_effect_and_its_secondary_effect",
    ),
    Mutation(
        "Sign of a model grid's W0 and tide offset",
        "algorithms/workflow/remove_restore.py",
        "values += height_offset(",
        "values -= height_offset(",
        MODEL_DATUM,
    ),
    Mutation(
        "The hybrid geoid's sigma times ten",
        "algorithms/validation/hybrid.py",
        "np.sqrt(variance)",
        "10 * np.sqrt(variance)",
        "points::test_the_hybrid_geoids_sigma_is_the_size_of_its_real_errors",
    ),
    Mutation(
        "Commission error dropped from sigma",
        "algorithms/workflow/classical/uncertainty.py",
        '": commission_variance(',
        '": 0 * commission_variance(',
        "integrals::test_sigma_holds_what_an_error_of_the_model_does_to_the_geoid",
    ),
    Mutation(
        "Ellipsoidal correction dropped from Helmert's scheme",
        HELMERT,
        "if corrections.ellipsoidal:",
        "if False:",
        OWN_GRAVITY,
    ),
    Mutation(
        "Sign of the atmospheric correction",
        HELMERT,
        "values + atmospheric_correction(",
        "values - atmospheric_correction(",
        OWN_GRAVITY,
    ),
    Mutation(
        "The condensed terrain's share of the model not restored",
        HELMERT,
        "model_gravity, -model_height",
        "model_gravity, 0 * model_height",
        MOUNTAINS,
    ),
    Mutation(
        "−2T/r dropped from the residual terrain's anomaly",
        RESIDUAL,
        "values += FREE_AIR_GRADIENT *",
        "values += 0 *",
        MOUNTAINS,
    ),
    Mutation(
        "Harmonic correction halved",
        EFFECTS,
        "-4 * np.pi * site.density",
        "-2 * np.pi * site.density",
        "terrain::test_the_residual_terrain_effects",
    ),
    Mutation(
        "The plateau's term of the indirect effect doubled",
        EFFECTS,
        "-np.pi * site.density",
        "-2 * np.pi * site.density",
        "terrain::test_the_indirect_effect_and_its_secondary_effect",
    ),
    Mutation(
        "Terrain correction dropped from geoid less quasigeoid",
        "algorithms/workflow/classical/topography.py",
        "anomalies + self.correction -",
        "anomalies -",
        "terrain::test_geoid_less_quasigeoid_is_the_change_of_the_potential_down_to_sea_level",
    ),
    Mutation("Love number dropped from the mean tide", DATUM, "1 + _LOVE_NUMBER", "1", MODEL_DATUM),
    Mutation(
        "GM's part of the zero-degree term dropped",
        DATUM,
        "if self.zero_degree != ZeroDegree.NONE:",
        "if False:",
        "models::test_restoring_adds_the_model_the_datum_and_the_indirect_effect",
    ),
    Mutation(
        "A model's anomaly weighted by n, not n − 1",
        POTENTIAL,
        "Quantity.ANOMALY: (-1, 1)",
        "Quantity.ANOMALY: (0, 1)",
        "models::test_the_model_on_a_grid_and_at_points",
    ),
    Mutation(
        "The normal leans south of the radius",
        POTENTIAL,
        "- np.tan(lean)",
        "+ np.tan(lean)",
        "models::test_gravity_along_the_plumb_line",
    ),
    Mutation(
        "Centrifugal term dropped from normal gravity",
        "algorithms/ellipsoid.py",
        "/ v**2 - centrifugal",
        "/ v**2",
        "points::test_observed_gravity_is_reduced_by_the_published_formulas",
    ),
    Mutation(
        "A cell's width without cos(latitude)",
        "algorithms/stokes/lattice.py",
        "(latitude) * cosine",
        "(latitude)",
        "integrals::test_stokes_and_hotines_integrals",
    ),
    Mutation(
        "Sign of the east-west deflection",
        DERIVED,
        "-eastward / width",
        "eastward / width",
        "integrals::test_deflections",
    ),
    Mutation(
        "Poisson's kernel for a potential, not for gravity",
        "algorithms/stokes/kernels.py",
        "t * t * (1 - t * t)",
        "t * (1 - t * t)",
        "integrals::test_continuation",
    ),
    Mutation(
        "Parker's series cut to its first term",
        "algorithms/terrain/parker.py",
        "factor *= k * half / (n + 1)",
        "factor *= 0",
        "terrain::test_the_gravity_of_a_seamount",
    ),
    Mutation(
        "Gravity errors propagated unsquared",
        "algorithms/workflow/classical/uncertainty.py",
        "0.0, sigma**2)",
        "0.0, sigma * np.mean(sigma))",
        "integrals::test_the_precision_from_the_gravity_is_the_root_of_the_squared_weights",
    ),
    Mutation(
        "Sign of Δg H/γ",
        CHAIN + "restore.py",
        "added + gravity.values",
        "added - gravity.values",
        PLATEAU,
    ),
    Mutation(
        "Sign of Molodensky's term in the weighing",
        COMBINATION + "weighing.py",
        "heights += detail.slope_term",
        "heights -= detail.slope_term",
        WEIGHING + "test_on_hills_the_height_anomaly_is_that_on_the_ground",
    ),
    Mutation(
        "The best model a tenth",
        COMBINATION + "model_errors.py",
        "_BEST_MODEL = 0.012",
        "_BEST_MODEL = 0.0012",
        WEIGHING + "test_gravity_that_the_model_was_made_from_cannot_vouch_for_it",
    ),
    Mutation(
        "Flight heights from sea level",
        CHAIN + "residual_gravity.py",
        "stations.heights - site.ground",
        "stations.heights",
        FLIGHT,
    ),
    Mutation(
        "Stated errors not squared",
        COMBINATION + "surveys.py",
        "squared @ stations.errors**2",
        "squared @ stations.errors",
        WEIGHING + "test_stated_errors_are_standard_deviations",
    ),
    Mutation(
        "A Gal of 100 mGal",
        FORMS,
        "1e-3, 1e3, 1e5",
        "1e-3, 1e2, 1e5",
        "chain::test_each_unit_of_gravity",
    ),
    Mutation(
        "Clearly worse times ten",
        "algorithms/verdict/estimate.py",
        "_CLEARLY_WORSE = 1.15",
        "_CLEARLY_WORSE = 11.5",
        "algorithms/verdict/test_verdict::test_benchmarks_say_whether_the_gravity_gained",
    ),
    Mutation(
        "R-tree boxes rounded inwards",
        "formats/vector/bulk.py",
        "* outwards < 0",
        "* outwards > 0",
        "formats/test_layers::test_a_package_filled_in_bulk_is_like_gdals_own",
    ),
    Mutation(
        "Topographic bias halved",
        CHAIN + "terrain_heights.py",
        "return heights**2 + by_degree",
        "return heights**2 / 2 + by_degree",
        PLATEAU,
    ),
    Mutation(
        "Sign of the relief's correction",
        CHAIN + "terrain_heights.py",
        "exact = -resampled(",
        "exact = resampled(",
        "processing/test_dems::test_with_no_dem_the_geoid_is_ngas",
    ),
    Mutation(
        "The geoid's residual terrain taken on the ground",
        CHAIN + "terrain_heights.py",
        "if quasigeoid else _RESIDUAL_GEOID",
        "if True else _RESIDUAL_GEOID",
        PRISMS,
    ),
    Mutation(
        "The quasigeoid's model taken at sea level",
        CHAIN + "restore.py",
        "terrain.ground if is_quasigeoid else 0.0",
        "0.0",
        PRISMS,
    ),
    Mutation(
        "Residual terrain not restored",
        CHAIN + "restore.py",
        "alone.values + terrain.rough",
        "alone.values",
        PRISMS,
    ),
    Mutation(
        "Sign of the atmosphere in a raster",
        CHAIN + "background.py",
        "parts = modelled - atmospheric",
        "parts = modelled + atmospheric",
        "chain::test_a_raster_of_the_models_own_gravity_under_the_air_leaves_nothing",
    ),
    Mutation(
        "Sign of the sea floor in the geoid",
        CHAIN + "restore.py",
        "with_dem += scene.water",
        "with_dem -= scene.water",
        "processing/test_places::test_gravity_does_no_harm_and_sigma_covers_the_error",
    ),
    Mutation(
        "The water of a Bouguer anomaly weighs nothing",
        FORMS,
        "(self.density - WATER_DENSITY)",
        "self.density",
        "processing/test_places::test_bouguer_anomalies_at_sea_in_either_convention",
    ),
    Mutation(
        "Sign of the plate without a DEM",
        CHAIN + "background.py",
        "(heights - reference) * ~aloft",
        "(reference - heights) * ~aloft",
        "chain::test_without_a_dem_a_station_loses_the_plate_of_its_own_height",
    ),
    Mutation(
        "Stokes' integral of the detail dropped",
        COMBINATION + "weighing.py",
        "heights += detail.integral(",
        "heights += 0 * detail.integral(",
        WEIGHING + "test_a_raster_with_a_good_or_a_poor_model_and_with_or_without_biases",
    ),
    Mutation(
        "Flights that do not lose short waves",
        COMBINATION + "covariances.py",
        "np.exp(-np.outer(height, k))",
        "np.exp(-0 * np.outer(height, k))",
        "algorithms/combination/test_statistics::test_the_tables_equal_sums_of_legendre_polynomials",
    ),
    Mutation(
        "Sign of Potsdam's error",
        FORMS,
        "- POTSDAM_ERROR * form.potsdam",
        "+ POTSDAM_ERROR * form.potsdam",
        FORMS_AGREE,
    ),
    Mutation(
        "Sign of the terrain correction in a Bouguer anomaly",
        FORMS,
        "values - site.terrain_correction()",
        "values + site.terrain_correction()",
        FORMS_AGREE,
    ),
    Mutation(
        "Sign of the geoid in a disturbance",
        FORMS,
        "values - FREE_AIR_GRADIENT",
        "values + FREE_AIR_GRADIENT",
        FORMS_AGREE,
    ),
    Mutation(
        "The fit's trend counted twice",
        "algorithms/validation/corrector.py",
        "[residuals - design @ self.trend.coefficients, design",
        "[residuals, design",
        "algorithms/validation/test_hybrid::test_the_corrector_equals_one_dense_collocation",
    ),
    Mutation(
        "Leave-one-out without the trend's leverage",
        "algorithms/validation/corrector.py",
        "misses[:, 0] / (1 - leverage)",
        "misses[:, 0]",
        "algorithms/validation/test_hybrid::test_leave_one_out_equals_really_leaving_one_out",
    ),
    Mutation(
        "Heights converted the wrong way",
        "jobs/options/conversion.py",
        '1 if inputs.index("DIRECTION") else -1',
        '-1 if inputs.index("DIRECTION") else 1',
        "processing/test_conversion::test_any_layer_agrees_with_proj_and_returns",
    ),
    Mutation(
        "The survey foot taken for the international",
        "algorithms/heights.py",
        "1200 / 3937",
        "0.3048",
        "processing/test_conversion::test_gdal_and_qgis_give_our_heights_in_the_new_vertical_crs",
    ),
]


def pytest(copy: Path, *nodes: str, **environment: str) -> subprocess.CompletedProcess[str]:
    return subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "-x", "--tb=line", *nodes],
        cwd=copy,
        env={**os.environ, **environment},
        capture_output=True,
        text=True,
        check=False,
    )


def outcome(mutation: Mutation, copy: Path) -> str:
    path = copy / mutation.file
    source = path.read_text("utf-8")
    if source.count(mutation.right) != 1:
        return "STALE: its text is not in the file exactly once"
    path.write_text(source.replace(mutation.right, mutation.wrong), "utf-8")
    # A cached mutant could outlive its source.
    done = pytest(copy, mutation.node, PYTHONDONTWRITEBYTECODE="1")
    path.write_text(source, "utf-8")
    if done.returncode == 0:
        return "SURVIVED"
    return "caught" if "assert" in done.stdout.lower() else "CRASHED before any comparison"


def main(words: list[str]) -> int:
    chosen = [m for m in MUTATIONS if not words or any(word in m.name for word in words)]
    if not chosen:
        raise SystemExit("No mutation has such a name.")
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder) / "checkout"
        shutil.copytree(
            ROOT, copy, ignore=shutil.ignore_patterns(".*", "__pycache__", "build", "dist")
        )
        (copy.parent / "shared").symlink_to(ROOT.parent / "shared")
        intact = pytest(copy, *sorted({mutation.node for mutation in chosen}))
        if intact.returncode:
            raise SystemExit(
                f"The tests fail without any mutation:\n{intact.stdout}{intact.stderr}"
            )
        print("| Mutation | Test | Outcome |\n| --- | --- | --- |")
        caught = 0
        for mutation in chosen:
            result = outcome(mutation, copy)
            caught += result == "caught"
            print(f"| {mutation.name} | {mutation.test} | {result} |", flush=True)
    print(f"\n{caught} of {len(chosen)} mutations were caught.")
    return int(caught < len(chosen))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
