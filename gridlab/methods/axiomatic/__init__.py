"""The axiomatic resilience index (Sabouhi, Doroudi, Fotuhi-Firuzabad and Bashiri).

It is the power that each source delivers to each load, discounted by the share of their routes that is lost.
"""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from gridlab.errors import InputError
from gridlab.graph.network import Network
from gridlab.grid import Damage, Grid
from gridlab.methods.axiomatic import routes as counting
from gridlab.methods.axiomatic.index import Index, Weights, terminals
from gridlab.methods.axiomatic.matrices import Design

__all__ = ["Design", "Index", "deliveries", "resilience_index", "route_counts"]


def route_counts(
    grid: Grid,
    damage: Damage = (),
    sources: Iterable[int] | None = None,
    routes: str = "simple",
    max_length: int | None = None,
) -> pd.DataFrame:
    """Load buses by source buses: how many routes survive the damage. A load on its source's bus has one.

    Parameters
    ----------
    sources
        Bus numbers. The default is every bus with a generator in service, or with negative load.
    routes
        "simple" counts the routes with no loop, and refuses a grid with over 200,000. "walks" is Eq. 22,
        for any grid: it counts routes of up to `max_length` branches, loops and all. "reachable" is 1 or 0.
    max_length
        The default is 4 more than the longest of the intact grid's shortest routes from a source.

    Examples
    --------
    >>> import gridlab as gl
    >>> route_counts(gl.load_grid("case14"), sources=[1])[1].loc[[2, 3, 14]].to_list()
    [16, 25, 48]
    """
    net, (loads, at) = Network.of(grid), terminals(grid)
    if sources is not None:
        sources = list(sources)
        at = net.bus_ids.get_indexer(sources)
        if not sources or (at < 0).any():
            raise InputError(f"sources must be some buses of {grid.name}, not {sources!r}")
    bus_up, branch_up = net.surviving(damage)
    counts = counting.counter(net, at, routes, max_length)(branch_up) * bus_up[at]
    table = _by_load_and_source(net, loads, at, counts[loads])
    return table.astype(int) if counts.max(initial=0) < 2**53 else table


def deliveries(
    grid: Grid, damage: Damage = (), sources: Iterable[int] | None = None, load_weights: Weights = None
) -> pd.DataFrame:
    """Load buses by source buses: the MW that each source delivers, by proportional tracing. The paper's LC.

    The dispatch has the least weighted shed, and then the least cost. Rows add up to the served loads,
    and columns to the sources' output.

    Examples
    --------
    >>> import gridlab as gl
    >>> chain = gl.sketch_grid([(1, 2, 0.1), (2, 3, 0.1)], loads={2: 20, 3: 60}, generators={1: 60, 2: 20})
    >>> deliveries(chain).round(6).to_numpy().tolist()
    [[15.0, 5.0], [45.0, 15.0]]
    """
    net, index = Network.of(grid), Index(grid, "reachable", sources=sources, load_weights=load_weights)
    return _by_load_and_source(net, index.loads, index.sources, index.deliveries(*net.locate(damage))[0])


def resilience_index(
    grid: Grid,
    damage: Damage = (),
    routes: str = "simple",
    *,
    sources: Iterable[int] | None = None,
    load_weights: Weights = None,
    generator_weights: Weights = None,
    max_length: int | None = None,
    reference: Grid | None = None,
) -> float:
    """Eq. 23: Σ Wj Wi LCij (routes / intact routes), over the intact grid's Σ Wj Wi LCij.

    It is 1 for the intact grid. For many damages, keep an `Index`.

    Parameters
    ----------
    routes, max_length
        As for `route_counts`.
    sources
        The buses whose generators run. The default is all.
    load_weights, generator_weights
        By bus number; 1 where not given.
    reference
        The grid whose intact routes are the measure, as when `grid` is that grid with a line added.
        A pair that has more routes than there counts as 1.

    Examples
    --------
    >>> import gridlab as gl
    >>> triangle = gl.sketch_grid([(1, 2, 0.1), (2, 3, 0.1), (1, 3, 0.1)], loads={3: 90})
    >>> [round(resilience_index(triangle, [gl.Branch(3)], routes), 6) for routes in ("simple", "reachable")]
    [0.5, 1.0]
    """
    weights = {"load_weights": load_weights, "generator_weights": generator_weights}
    return Index(grid, routes, sources=sources, max_length=max_length, reference=reference, **weights)(damage)


def _by_load_and_source(
    net: Network, loads: np.ndarray, sources: np.ndarray, values: np.ndarray
) -> pd.DataFrame:
    return pd.DataFrame(values, net.bus_ids[loads].rename("load"), net.bus_ids[sources].rename("source"))
