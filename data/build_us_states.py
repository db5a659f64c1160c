"""Rebuild us_states.json from npm's us-atlas package. See README.md."""

import argparse
import json
import tarfile
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
import shapely

TOLERANCE_DEG = 0.02
# A grid in Hawaii spans one island, so its map is drawn much closer.
HAWAII_TOLERANCE_DEG = 0.003
LAST_STATE_FIPS = 56  # territories have higher codes

Ring = list[list[float]]


def outlines(topology: dict[str, Any]) -> dict[str, list[Ring]]:
    """The outer rings of each state in a TopoJSON topology, simplified."""
    scale, shift = topology["transform"]["scale"], topology["transform"]["translate"]
    arcs = [np.cumsum(steps, axis=0) * scale + shift for steps in topology["arcs"]]
    states = {}
    for state in topology["objects"]["states"]["geometries"]:
        name = state["properties"]["name"]
        if int(state["id"]) <= LAST_STATE_FIPS:
            tolerance = HAWAII_TOLERANCE_DEG if name == "Hawaii" else TOLERANCE_DEG
            polygons = state["arcs"] if state["type"] == "MultiPolygon" else [state["arcs"]]
            rings = [ring(polygon[0], arcs, tolerance) for polygon in polygons]
            states[name] = [points for points in rings if len(points) >= 4]
    return dict(sorted(states.items()))


def ring(numbers: list[int], arcs: list[np.ndarray], tolerance: float) -> Ring:
    """Join arcs into a ring. Each is simplified alone, so that neighbours keep a common border."""
    points = []
    for number in numbers:
        arc = arcs[~number if number < 0 else number].copy()
        arc[arc[:, 0] > 0, 0] -= 360  # the Aleutians cross the date line
        line = shapely.LineString(arc).simplify(tolerance, preserve_topology=False)
        kept = shapely.get_coordinates(line).round(3).tolist()
        points += kept[::-1] if number < 0 else kept
    return [point for point, _ in groupby(points)]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("package", type=Path, help="us-atlas-3.0.1.tgz")
    with tarfile.open(parser.parse_args().package) as archive:
        states = outlines(json.load(archive.extractfile("package/states-10m.json")))
    lines = [
        f"{json.dumps(name)}:{json.dumps(rings, separators=(',', ':'))}" for name, rings in states.items()
    ]
    Path(__file__).with_name("us_states.json").write_text("{\n" + ",\n".join(lines) + "\n}\n", newline="\n")
