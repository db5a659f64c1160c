"""Derive california.m.gz, california_coordinates.csv.gz and loma_prieta.csv.gz. See README.md."""

import argparse
import gzip
from pathlib import Path

import numpy as np
import pandas as pd

import gridlab as gl
from gridlab.readers import load_footprint

LATTICE = np.linspace(34.646, 39.434, 193), np.linspace(-125.38, -119.38, 241)  # the ShakeMap's own


def write(name, text):
    Path(__file__).with_name(name).write_bytes(gzip.compress(text.encode(), mtime=0))


def matrix(name, rows):
    return f"mpc.{name} = [\n" + "".join(" ".join(f"{x:.5g}" for x in row) + ";\n" for row in rows) + "];\n"


def compact_case(grid):
    """What a DC study needs, to five digits. Generators with no capacity are left out."""
    case = grid.replace(generators=grid.generators.query("max_mw > 0")).to_pypower()
    bus, gen, branch = case["bus"][:, :13], case["gen"][:, :10], case["branch"][:, :11]
    bus[:, [3, 5, 8]], bus[:, 7], gen[:, 2:5], branch[:, [2, 4, 6, 7]] = 0, 1, 0, 0
    costs = [(2, 0, 0, 2, cost, 0) for cost in grid.generators.query("max_mw > 0")["cost_per_mwh"]]
    tables = {"bus": bus, "gen": gen, "branch": branch, "gencost": costs}
    head = f"function mpc = california\nmpc.version = '2';\nmpc.baseMVA = {grid.base_mva:g};\n"
    return head + "".join(matrix(name, rows) for name, rows in tables.items())


def coordinates(buses):
    is_substation = buses["Type"].str.contains("Substation")
    names = ("Substation " + buses["bus_i"].astype(str)).where(is_substation)
    return pd.DataFrame(
        {"bus": buses["bus_i"], "lat": buses["Lat"], "lon": buses["Lon"], "substation": names}
    ).round(6)


def shaking(shakemap):
    """The map's value at every point of a lattice."""
    lat, lon = (each.ravel() for each in np.meshgrid(*LATTICE))
    return pd.DataFrame({"lat": lat, "lon": lon, "pga (g)": shakemap.at(lat, lon)}).round(
        {"lat": 5, "lon": 3, "pga (g)": 3}
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    for name, text in {
        "case": "CaliforniaTestSystem.m",
        "buses": "CATS_buses.csv",
        "shakemap": "grid.xml",
    }.items():
        parser.add_argument(name, type=Path, help=text)
    files = parser.parse_args()
    write("california.m.gz", compact_case(gl.load_grid(files.case)))
    for name, table in {
        "california_coordinates.csv.gz": coordinates(pd.read_csv(files.buses)),
        "loma_prieta.csv.gz": shaking(load_footprint(files.shakemap, "PGA")),
    }.items():
        write(name, table.to_csv(index=False, lineterminator="\n"))
