"""Robustness, and its drop for every removal, without listing any path twice.

Two things make it fast. An asset that is only reached through one neighbour, by all of that neighbour's
paths, *inherits* them: so a radial branch costs nothing beyond its *anchor*, where paths last differ. And
the assets that lie on the same paths to an anchor form a group, whose removals all have one effect.
"""

from collections import defaultdict

import numpy as np

from gridlab.grid import Floats, Ints
from gridlab.methods.upstream.paths import Paths

MAX_STEPS = 60_000_000  # of all paths to anchors together


def scores(paths: Paths, weights: Floats | None = None) -> tuple[Floats, Floats]:
    """Each asset's robustness; and, given the load points' weights, the weighted sum's drop on its removal."""
    size = len(paths.feeder.assets)
    elder, order = _inheritance(paths, size)
    anchor, beyond = list(range(size)), [0] * size
    for asset in order:
        anchor[asset], beyond[asset] = anchor[elder[asset]], beyond[elder[asset]] + 1
    heirs = defaultdict(list)
    for asset, root in enumerate(anchor):
        heirs[root].append(asset)

    robustness, drop, extra = np.zeros(size), np.zeros(size), np.array(beyond)
    robustness[paths.end[paths.parent < 0]] = 1
    for root, routes in _paths_to_anchors(paths, np.array(anchor) == np.arange(size)).items():
        family, bundle = np.array(heirs[root]), _Bundle(routes)
        robustness[family] = bundle.robustness(extra[family], np.ones((1, len(routes)), bool))[:, 0]
        if weights is not None and len(loads := family[weights[family] > 0]):
            after = bundle.robustness(extra[loads], ~bundle.on_path)
            drop[bundle.assets] += (weights[loads] @ (robustness[loads, None] - after))[bundle.group]
    if weights is not None:
        # From its anchor on, every asset is on all of a load point's paths, and takes all its robustness.
        whole = (weights * robustness).tolist()
        for asset in reversed(order):
            whole[elder[asset]] += whole[asset]
        drop += whole
    return robustness, drop


def _inheritance(paths: Paths, size: int) -> tuple[list[int], list[int]]:
    """The asset from which each heir inherits, and the heirs in an order that puts their elders first."""
    count, steps = np.bincount(paths.end, minlength=size), np.flatnonzero(paths.parent >= 0)
    end, before = paths.end[steps], paths.end[paths.parent[steps]]
    elder, mixed = np.arange(size), np.zeros(size, bool)
    elder[end] = before
    mixed[end[(before != elder[end]) | (paths.depth[steps] == 1)]] = True
    reached = end[np.sort(np.unique(end, return_index=True)[1])]
    return elder.tolist(), reached[~mixed[reached] & (count[reached] == count[elder[reached]])].tolist()


def _paths_to_anchors(paths: Paths, is_anchor: np.ndarray) -> dict[int, list[Ints]]:
    """For each anchor that is no source, its paths: the source and the interior of each."""
    wanted = is_anchor[paths.end] & (paths.depth > 0)
    if paths.depth[wanted].sum() > MAX_STEPS:
        raise paths.too_many(f"alternative paths of over {MAX_STEPS:,} steps in all")
    found, trail = defaultdict(list), np.empty(paths.depth.max(initial=0) + 1, np.int32)
    for asset, depth, keep in zip(paths.end.tolist(), paths.depth.tolist(), wanted.tolist(), strict=True):
        trail[depth] = asset
        if keep:
            found[asset].append(trail[:depth].copy())
    return found


class _Bundle:
    """The paths to one anchor, as a table of which groups of assets are on which path."""

    def __init__(self, routes: list[Ints]) -> None:
        self._length = np.array([len(route) - 1 for route in routes])
        self.assets, row = np.unique(np.concatenate(routes), return_inverse=True)
        on_path = np.zeros((len(self.assets), len(routes)), bool)
        on_path[row, np.repeat(np.arange(len(routes)), self._length + 1)] = True
        packed = np.packbits(on_path, axis=1)
        _, first, self.group = np.unique(packed.view(f"S{packed.shape[1]}").ravel(), True, True)
        self.on_path = on_path[first]
        interior = np.ones(len(self.assets))
        interior[np.searchsorted(self.assets, [route[0] for route in routes])] = 0
        self._interior = np.bincount(self.group, interior)

    def robustness(self, extra: Ints, alive: np.ndarray) -> Floats:
        """Targets by cases: the robustness of a target `extra` assets past the anchor, with these paths `alive`."""
        member, alive = self.on_path.astype(float), alive.astype(float)
        score = (self._interior / np.maximum(alive @ member.T, 1)) @ member * alive  # summed along each path
        shared = alive / np.maximum(alive.sum(axis=1, keepdims=True), 1)  # the score of each extra asset
        length = self._length + extra[:, None]
        weight = 1 / np.maximum(length * (length + 1), 1)
        return weight @ score.T + extra[:, None] * (weight @ shared.T) + (length == 0) @ alive.T
