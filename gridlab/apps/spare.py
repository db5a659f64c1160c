"""What a kernel does while it waits for a visitor: the slow work that several apps start with."""

import gc
import os
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar

from gridlab.apps.live import chart_script
from gridlab.apps.server import SERVED_TEMPLATE
from gridlab.export import replace_file
from gridlab.flow.shed import ShedSolver
from gridlab.hazards.tornado import TornadoHazard
from gridlab.methods import precomputed
from gridlab.readers import load_grid, load_hurricanes

Result = TypeVar("Result")
_DONE: list[tuple[tuple[Any, ...], Any]] = []  # each call, and its result


def prepared(function: Callable[..., Result], *arguments: Any) -> Result:
    """The result of ``function(*arguments)``, which `warm_up` may have worked out already."""
    results = [result for call, result in _DONE if call == (function, *arguments)]
    return results[0] if results else function(*arguments)


def warm_up() -> None:
    """Import the apps, and prepare Texas 2000 and its storms, on which half of them open.

    The first kernel of a server also saves the charts' script where the server's pages look for it.
    """
    apps = import_module("gridlab.apps")
    for name in apps.__all__:
        getattr(apps, name)
    folder = os.environ.get("GRIDLAB_SERVER_FOLDER")
    if folder and not (file := Path(folder, SERVED_TEMPLATE, "static/charts.js")).exists():
        replace_file(file, chart_script().encode())

    def prepare(function: Callable[..., Result], *arguments: Any) -> Result:
        _DONE.append(((function, *arguments), result := function(*arguments)))
        return result

    grid = prepare(load_grid, "case_ACTIVSg2000")
    prepare(precomputed.load, prepare(ShedSolver, grid), prepare(TornadoHazard, grid))
    prepare(load_hurricanes)
    gc.freeze()  # or the collector would now and then walk through all of this, and delay a click
