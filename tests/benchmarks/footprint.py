"""A GeoTIFF of a billion cells, read at all sites of the California grid. The aim is 20 s and 600 MB."""

import sys
import tempfile
from pathlib import Path

import numpy as np
import rasterio
from rasterio.warp import transform

from gridlab.hazards.footprint import FootprintHazard
from gridlab.hazards.sites import along_lines, substations
from gridlab.paths import DATA
from gridlab.readers import load_footprint
from tests.benchmarks.measure import reference_data, run_python, timed
from tests.storms import california

SIDE, CELL_M, WEST_M, NORTH_M = 32_000, 35, -450_000, 500_000  # in California Albers, EPSG:3310
LAYOUTS = {"tiled": {"tiled": True, "blockxsize": 256, "blockysize": 256}, "striped": {"blockysize": 1}}


def depth_m(row, column):
    return (row % 97 + column // 8 % 89) / 16


def write(path, layout):
    place = {"crs": "EPSG:3310", "transform": rasterio.Affine(CELL_M, 0, WEST_M, 0, -CELL_M, NORTH_M)}
    form = {"dtype": "float32", "nodata": -9999, "compress": "deflate", "zlevel": 1} | layout
    with rasterio.open(path, "w", "GTiff", SIDE, SIDE, 1, **place, **form) as file:
        for top in range(0, SIDE, 256):
            values = depth_m(np.arange(top, top + 256)[:, None], np.arange(SIDE))
            file.write(values.astype("float32"), 1, window=((top, top + 256), (0, SIDE)))


def sample(path):
    grid = california(reference_data())
    lat, lon = np.hstack([[sites.lat, sites.lon] for sites in (along_lines(grid), substations(grid))])
    values, seconds = timed(lambda: load_footprint(path, unit="m").at(lat, lon))
    x, y = np.array(transform("EPSG:4326", "EPSG:3310", lon, lat))
    right = np.mean(values == depth_m((NORTH_M - y) // CELL_M, (x - WEST_M) // CELL_M))
    print(f"  {len(lat):,} sites in {seconds:.1f} s; {right:.2%} have the value that was written")


if len(sys.argv) > 1:
    sample(sys.argv[1])
else:
    for name, layout in LAYOUTS.items():
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "flood.tif")
            write(path, layout)
            print(f"{name}: {SIDE**2:,} cells, {path.stat().st_size / 1e6:.0f} MB on disk", flush=True)
            seconds, peak_mb = run_python("-m", "tests.benchmarks.footprint", str(path))
            print(f"  with starting Python, loading the grid and checking: {seconds:.1f} s, {peak_mb:.0f} MB")
    grid = california(reference_data())
    quake = FootprintHazard(grid, DATA / "loma_prieta.csv.gz", "hazus", per_year=1)
    print(f"1,000 draws of Loma Prieta: {timed(lambda: quake.draw(1000, 0))[1]:.2f} s")
