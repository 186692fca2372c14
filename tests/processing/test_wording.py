"""No message, help or error in QGIS names a parameter by its id."""

import ast
import re

import build_zip
import checkout
import pytest

from geoid_toolbox.jobs.core.job import all_jobs
from geoid_toolbox.jobs.core.parameters import RESULTS

core = pytest.importorskip("qgis.core", reason="QGIS is not installed for this Python")

EVERYDAY = {"DEM", "CRS", "RMS", "W0"}
IDS = {each.name for job in all_jobs() for each in job.parameters() if each.kind not in RESULTS}
ID = re.compile(rf"(?<![\w./-])({'|'.join(sorted(IDS - EVERYDAY))})(?![\w/-]|\.\w)")


def algorithm(name):
    return core.QgsApplication.processingRegistry().createAlgorithmById(f"geoid:{name}")


def sentences():
    """Every text of several words in the code that a run can reach, with 'x' for its values."""
    for path in build_zip.package_files():
        place = path.relative_to(checkout.ROOT).parts[0]
        if path.suffix != ".py" or place in ("api.py", "cli.py") or path.name == "local.py":
            continue
        tree = ast.parse(path.read_text("utf-8"))
        skipped = {id(node.value) for node in ast.walk(tree) if isinstance(node, ast.Expr)}
        for node in ast.walk(tree):
            if id(node) in skipped or not isinstance(node, (ast.Constant, ast.JoinedStr)):
                continue
            parts = getattr(node, "values", [node])
            skipped |= set(map(id, parts))
            text = "".join(
                str(part.value) if isinstance(part, ast.Constant) else "x" for part in parts
            )
            if re.search(r"[a-z]+ [a-z]+", text) and ID.search(text):
                yield text


def test_no_text_in_the_code_keeps_an_id_in_any_job(qgis):
    texts = set(sentences())
    assert len(texts) > 40
    for job in all_jobs():
        phrase = algorithm(job.name).phrase
        assert [text for text in map(phrase, texts) if ID.search(text)] == [], job.name


def test_no_label_or_help_names_an_id(qgis):
    provider = core.QgsApplication.processingRegistry().providerById("geoid")
    for each in provider.algorithms():
        texts = [each.shortHelpString(), each.shortDescription()]
        for parameter in each.parameterDefinitions():
            texts += [parameter.description(), parameter.help()]
        assert [text for text in texts if ID.search(text)] == [], each.name()


@pytest.mark.parametrize(
    ("job", "message", "shown"),
    [
        ("stokes", "CAP is 200.", "“Integration radius” is 200."),
        ("stokes", "Check INPUT 'CAP' now.", "Check Residual anomalies 'CAP' now."),
        ("stokes", "In /data/CAP.tif, ERROR 4: no.", "In /data/CAP.tif, ERROR 4: no."),
        ("stokes", "Use larger cells or no CAP.", "Use larger cells or no “Integration radius”."),
        ("stokes", "Set TO_HEIGHT.", "Set “Height of the output” (an option of 'Upward or"),
    ],
)
def test_ids_become_labels(qgis, job, message, shown):
    phrase = algorithm(job).phrase
    assert phrase(message).startswith(shown)
    assert phrase(phrase(message)) == phrase(message)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"INPUT": None}, "“Residual anomalies” is needed"),
        ({"INPUT": "/nowhere/a.tif"}, "'/nowhere/a.tif' for “Residual anomalies”"),
        ({"CAP": 200}, "“Integration radius”: give a number, at least 0, at most 180"),
        ({"KERNEL": 99}, "value for “Kernel”"),
        ({"CAP": 0.001}, "“Integration radius”"),
        ({"OUTPUT": ""}, "“Residual geoid” is needed"),
    ],
)
def test_refusals_name_the_label(run, sample, changes, words):
    with pytest.raises(core.QgsProcessingException, match=re.escape(words)) as caught:
        run("stokes", **{"INPUT": sample["RESIDUAL"]} | changes)
    assert not ID.search(str(caught.value))
