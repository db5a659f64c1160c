"""What `gridlab importance` does: a tornado study without a notebook, into a folder."""

import json
import time
from pathlib import Path
from typing import Any

from gridlab import charts
from gridlab.charts.theme import picture
from gridlab.export import csv_bytes, replace_file
from gridlab.flow.shed import ShedSolver
from gridlab.graph.names import described
from gridlab.hazards.tornado import TornadoHazard
from gridlab.lessons.record import for_json
from gridlab.lessons.summary import versions
from gridlab.methods import importance
from gridlab.readers import load_grid

FORMAT_VERSION = 1


def run_study(out: Path, **settings: Any) -> str:
    """Run or resume the study that the command's options describe. Returns a summary for the terminal."""
    grid = load_grid(settings["grid"], settings["coordinates"])
    hazard = TornadoHazard(
        grid,
        settings["climatology"],
        settings["region"],
        aimed=settings["aimed"],
        fragility=settings["fragility"],
    )
    solver = ShedSolver(grid, settings["min_output"])
    out.mkdir(parents=True, exist_ok=True)
    start = time.perf_counter()
    table = importance.study(
        solver,
        hazard,
        settings["tornadoes"],
        settings["seed"],
        settings["workers"],
        method=settings["method"],
        checkpoint=out / "checkpoint.npz",
        client=settings["scheduler"],
    )
    summary = {
        "format_version": FORMAT_VERSION,
        "parameters": settings | {"region": list(hazard.region)},
        "figures": table.attrs | {"tornadoes_per_year": hazard.per_year},
        "seconds": round(time.perf_counter() - start, 1),
        "versions": versions(),
    }
    named = described(grid, table)
    replace_file(out / "importance.csv", csv_bytes(named))
    replace_file(out / "study.json", json.dumps(for_json(summary), indent=2, default=str).encode())
    charts.setup()
    title = f"{grid.name}: {settings['tornadoes']:,} tornadoes"
    replace_file(
        out / "importance.png", picture(charts.repairs.importance_map(grid, table, title).to_dict())[0]
    )
    top = named[["kind", "id", "from_bus", "to_bus", "importance", "stderr", "hits"]].head(10)
    listing = top.to_string(index=False) + "\n" if len(top) else ""
    return f"{listing}{table.attrs['damaging']:,} tornadoes did damage. Results: {out.resolve()}"
