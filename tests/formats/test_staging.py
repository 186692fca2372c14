import subprocess
import sys

import checkout
import pytest
from cases.fields import egm2008

from geoid_toolbox.algorithms.content import Content, Quantity
from geoid_toolbox.algorithms.errors import GeoidError
from geoid_toolbox.formats import tags
from geoid_toolbox.formats.staging import Staging

WRITER = """
import os, resource, signal, sys
from pathlib import Path
sys.path.insert(0, sys.argv[1])
import checkout, numpy
from geoid_toolbox import GeoidError
from geoid_toolbox.algorithms.feedback import Feedback
from geoid_toolbox.algorithms.geometry import Geometry
from geoid_toolbox.algorithms.grid import Grid
from geoid_toolbox.formats.grids import writer_for
from geoid_toolbox.formats.staging import Staging

target, fate = Path(sys.argv[2]), sys.argv[3]
values = numpy.random.default_rng(0).normal(size=(300, 300))
grid = Grid(values, Geometry(0, 9, 0.02, 0.02, 300, 300))
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
if fate == "full":
    resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))
try:
    with Staging() as staging:
        writer_for(target)(staging.path(target), grid, Feedback())
        if fate == "killed":
            os.kill(os.getpid(), signal.SIGKILL)
except GeoidError as error:
    print(error)
"""


def write_elsewhere(target, fate):
    target.write_text("an earlier result")
    done = subprocess.run(
        [sys.executable, "-c", WRITER, checkout.ROOT / "tools", target, fate],
        capture_output=True,
        text=True,
        check=False,
        cwd=target.parent,
    )
    assert target.read_text() == "an earlier result"
    return done


@pytest.mark.parametrize("suffix", [".tif", ".gtx", ".byn", ".grd", ".gri"])
def test_a_disk_that_fills_is_named_and_harms_nothing(tmp_path, suffix):
    assert "has room" in write_elsewhere(tmp_path / f"geoid{suffix}", "full").stdout
    assert [path.name for path in tmp_path.iterdir()] == [f"geoid{suffix}"]


def test_a_killed_process_leaves_only_a_hidden_folder(tmp_path):
    assert write_elsewhere(tmp_path / "geoid.tif", "killed").returncode == -9
    assert [path.name for path in tmp_path.iterdir() if path.name[0] != "."] == ["geoid.tif"]


def test_outputs_arrive_together_and_stale_statistics_go(tmp_path):
    (tmp_path / "a.tif.aux.xml").write_text("old statistics")
    with Staging() as staging:
        for name in ("a.tif", "b.html"):
            staging.path(tmp_path / name).write_text("new")
        assert not (tmp_path / "a.tif").exists()
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.tif", "b.html"]


def test_an_output_cannot_replace_an_input_even_by_a_link(tmp_path):
    (tmp_path / "in.tif").write_text("data")
    (tmp_path / "link.tif").symlink_to(tmp_path / "in.tif")
    with (
        pytest.raises(GeoidError, match="also an input"),
        Staging([tmp_path / "in.tif"]) as staging,
    ):
        staging.path(tmp_path / "link.tif")


def test_tags_of_format_1_keep_their_meaning():
    """Users' files hold these very keys. A new format adds a case, and leaves this one."""
    stored = {
        "GEOID_FORMAT": "1",
        "GEOID_QUANTITY": "anomaly",
        "GEOID_UNIT": "mGal",
        "GEOID_ELLIPSOID": "GRS80",
        "GEOID_TIDE_SYSTEM": "tide_free",
        "GEOID_ZERO_DEGREE": "none",
        "GEOID_MODEL": "EGM2008",
        "GEOID_MODEL_FINGERPRINT": "f2b3144d9bb176ab",
        "GEOID_MODEL_DEGREE": "360",
        "GEOID_MODEL_TRUSTED_DEGREE": "180",
        "GEOID_MODEL_REMOVED": "yes",
        "GEOID_SPHERICAL": "yes",
        "GEOID_TERRAIN_SCHEME": "Helmert condensation",
        "GEOID_METHOD": "words",
    }
    content = Content(
        Quantity.ANOMALY,
        True,
        "GRS80",
        "tide_free",
        "none",
        "EGM2008",
        egm2008(360).fingerprint(),
        360,
        180,
        True,
        True,
        "Helmert condensation",
        "words",
    )
    assert tags.from_tags(stored, "a file") == content
    assert tags.to_tags(content) == stored
    with pytest.raises(GeoidError, match="Update the plugin"):
        tags.from_tags({**stored, "GEOID_FORMAT": "2"}, "a file")
