"""The metric itself: of a path, of an asset and of the network; and each asset's criticality."""

from collections import Counter
from collections.abc import Hashable, Iterable

import numpy as np
import pandas as pd

from gridlab.batch.blas import one_thread
from gridlab.errors import InputError, check_choice, warn
from gridlab.feeder import Feeder
from gridlab.grid import Floats
from gridlab.methods.upstream.paths import Paths
from gridlab.methods.upstream.scores import scores


def supply_paths(
    feeder: Feeder, asset: Hashable, max_ties: int = 1, *, failed: Iterable[Hashable] = ()
) -> pd.DataFrame:
    """The supply paths of one asset, and what each adds to the asset's robustness.

    A supply path runs from a source to the asset. It visits no asset twice, and passes through no other
    source. Its *interior* is the assets between its two ends.

    Parameters
    ----------
    feeder : Feeder
        The feeder, from `gridlab.load_feeder` or `Feeder.from_edges`.
    asset : hashable
        The name of the asset that is supplied.
    max_ties : int, default 1
        The most ties (normally open points) that one supply path may cross.
    failed : iterable of asset names, optional
        Assets that are out, so that no path may use them. The default is none.

    Returns
    -------
    pandas.DataFrame
        One row for each path. No column has a unit.

        - ``path``: a tuple of the assets, from the source to `asset`.
        - ``length``: how many assets its interior has.
        - ``inter``: its inter-path independency, which is 1 if it shares nothing with the other paths.
        - ``intra``: its intra-path independency, which is higher for a shorter path.
        - ``contribution``: the product of those two.

    Raises
    ------
    InputError
        If the feeder has too many paths to list (over about 500,000).

    Notes
    -----
    Let f(c) be the number of these paths whose interior has the asset c. A path with L interior assets has
    two independencies (Koç et al. 2015)::

        inter = (1 / L) Σ 1 / f(c),  summed over its interior; or 1 if L = 0
        intra = 1 / (L + 1)

    Examples
    --------
    Both paths pass through A, so each has inter = (1/2 + 1) / 2.

    >>> feeder = Feeder.from_edges(["SA", "AB", "AC", "BT", "CT"], sources=["S"], loads=["T"])
    >>> supply_paths(feeder, "T").round(3)
               path  length  inter  intra  contribution
    0  (S, A, B, T)       2   0.75  0.333          0.25
    1  (S, A, C, T)       2   0.75  0.333          0.25
    """
    paths, names = Paths(feeder, max_ties, failed).to(feeder.locate([asset])[0]), feeder.assets.index
    frequency = Counter(step for path in paths for step in path[1:-1])
    rows = []
    for path in paths:
        interior = path[1:-1]
        inter = sum(1 / frequency[step] for step in interior) / len(interior) if interior else 1.0
        rows.append(
            (tuple(names[path]), len(interior), inter, 1 / (len(interior) + 1), inter / (len(interior) + 1))
        )
    return pd.DataFrame(rows, columns=["path", "length", "inter", "intra", "contribution"])


@one_thread
def robustness(feeder: Feeder, max_ties: int = 1, *, failed: Iterable[Hashable] = ()) -> pd.Series:
    """The upstream robustness of every asset (Koç et al. 2015).

    An asset is robust if it has many supply paths that are short and share little.

    Parameters
    ----------
    feeder : Feeder
        The feeder, from `gridlab.load_feeder` or `Feeder.from_edges`.
    max_ties : int, default 1
        The most ties (normally open points) that one supply path may cross.
    failed : iterable of asset names, optional
        Assets that are out, so that no path may use them. The default is none.

    Returns
    -------
    pandas.Series
        ``robustness`` by asset, without a unit. It is 0 for an asset with no supply, and 1 for a source.
        Several good paths can take it above 1.

    Raises
    ------
    InputError
        If the feeder has too many paths to list (over about 500,000).

    See Also
    --------
    supply_paths : One asset's paths, and the definitions of inter and intra.
    network_robustness : The mean over the load points.

    Notes
    -----
    The robustness of an asset is::

        R = Σ inter × intra,  summed over its supply paths

    Examples
    --------
    In a chain each asset has one path, so the robustness is 1 over the number of steps from the source.

    >>> feeder = Feeder.from_edges(["SA", "AB", "BT"], sources=["S"], loads=["T"])
    >>> robustness(feeder).round(3).to_dict()
    {'S': 1.0, 'A': 1.0, 'B': 0.5, 'T': 0.333}
    """
    return pd.Series(scores(Paths(feeder, max_ties, failed))[0], feeder.assets.index, name="robustness")


@one_thread
def network_robustness(
    feeder: Feeder, max_ties: int = 1, weights: str | None = None, *, failed: Iterable[Hashable] = ()
) -> float:
    """The mean upstream robustness of a feeder's load points (Koç et al. 2015).

    Parameters
    ----------
    feeder : Feeder
        The feeder, from `gridlab.load_feeder` or `Feeder.from_edges`.
    max_ties : int, default 1
        The most ties (normally open points) that one supply path may cross.
    weights : {None, "customers", "load"}, optional
        How much a load point counts in the mean: once (the default), by its customers, or by its kW.
    failed : iterable of asset names, optional
        Assets that are out, so that no path may use them. The default is none.

    Returns
    -------
    float
        The mean, without a unit. A load point that has failed or is cut off counts as 0.

    Raises
    ------
    InputError
        If a load point lacks the data for `weights`, or there are too many paths to list.

    Notes
    -----
    If load point i has the robustness Rᵢ and the weight wᵢ::

        R_network = Σ wᵢ Rᵢ / Σ wᵢ

    Examples
    --------
    A has robustness 1 and one customer. T has robustness 1/2 and three customers.

    >>> feeder = Feeder.from_edges(["SA", "AT"], ["S"], ["A", "T"], customers={"A": 1, "T": 3})
    >>> network_robustness(feeder), network_robustness(feeder, weights="customers")
    (0.75, 0.625)
    """
    return float(robustness(feeder, max_ties, failed=failed) @ load_shares(feeder, weights))


@one_thread
def criticality(
    feeder: Feeder, max_ties: int = 1, weights: str | None = None, *, failed: Iterable[Hashable] = ()
) -> pd.Series:
    """The fraction of the network's robustness that is lost without each asset (Koç et al. 2015).

    Parameters
    ----------
    feeder : Feeder
        The feeder, from `gridlab.load_feeder` or `Feeder.from_edges`.
    max_ties : int, default 1
        The most ties (normally open points) that one supply path may cross.
    weights : {None, "customers", "load"}, optional
        How much a load point counts in the mean: once (the default), by its customers, or by its kW.
    failed : iterable of asset names, optional
        Assets that are out, so that no path may use them. The default is none.

    Returns
    -------
    pandas.Series
        ``criticality`` by asset, as a fraction. It is 1 if no load point has a supply without the asset.
        It can be negative, because a long detour that shares assets with a short path lowers the robustness.

    Raises
    ------
    InputError
        If no load point has a supply, a load point lacks the data for `weights`, or there are too many
        paths to list.

    Warns
    -----
    InputWarning
        If some load points have no supply although nothing has failed.

    See Also
    --------
    network_robustness : The robustness R_network.
    simulated_criticality : A check by random failures.
    betweenness : The measure that the paper compares with.

    Notes
    -----
    The criticality of an asset is::

        (R_network − R_network without the asset) / R_network

    A load point that is removed or cut off stays in the mean, and counts as 0.

    Examples
    --------
    Without B, the load point T keeps one of its two paths, and its robustness falls from 1/2 to 1/3.

    >>> feeder = Feeder.from_edges(["SA", "AB", "AC", "BT", "CT"], sources=["S"], loads=["T"])
    >>> criticality(feeder).round(3).to_dict()
    {'S': 1.0, 'A': 1.0, 'B': 0.333, 'C': 0.333, 'T': 1.0}
    """
    failed = [failed] if isinstance(failed, str) else list(failed)
    paths = Paths(feeder, max_ties, failed)
    shares = load_shares(feeder, weights)
    values, drop = scores(paths, shares)
    unsupplied = feeder.assets.index[(shares > 0) & (values == 0)]
    if not values @ shares:
        raise InputError(f"{feeder.name}: no load point has a supply, so there is no robustness to lose")
    if len(unsupplied) and not failed:
        warn(
            f"{feeder.name}: {len(unsupplied):,} of the load points, such as {unsupplied[0]!r}, "
            "have no supply and count 0"
        )
    return pd.Series(drop / (values @ shares), feeder.assets.index, name="criticality")


def load_shares(feeder: Feeder, weights: str | None) -> Floats:
    """By asset, its share in the network's mean."""
    assets = feeder.assets
    if not assets["load"].any():
        raise InputError(f"{feeder.name} has no load point")
    shares = assets["load"].to_numpy(float)
    if weights is not None:
        check_choice("weights", weights, ["customers", "load"])
        column = "customers" if weights == "customers" else "load_kw"
        shares = assets[column].where(assets["load"], 0).to_numpy()
        if not (valid := np.isfinite(shares) & (shares >= 0)).all() or not shares.any():
            raise InputError(
                f"{feeder.name}: weights={weights!r} needs {column} of 0 or more for every load point, and not all 0; "
                f"{assets.index[(~valid | (valid.all() & assets['load'])).to_numpy()][0]!r} has none"
            )
    return shares / shares.sum()
