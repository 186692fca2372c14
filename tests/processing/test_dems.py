"""'Make a geoid' on DEMs as people download them."""

import numpy as np
from cases.files import read_raster


def test_an_srtm_tile_runs(run, shared):
    result = run("makegeoid", DEM=shared / "dems" / "N45E006.hgt.zip")
    assert 50 < np.mean(read_raster(result["OUTPUT"])) < 55
