"""A stable picture of a network that has no coordinates."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from gridlab.batch.blas import one_thread
from gridlab.grid import Floats, Ints


@one_thread
def stress_layout(size: int, start: Ints, end: Ints) -> Floats:
    """An x and a y for each node, such that distances on the page are close to distances in hops.

    This is stress majorization from a classical-scaling start. On a large network each node looks only
    at its neighbours and at some well-spread pivots, each standing for the nodes around it.
    """
    if size < 3:
        return np.c_[np.arange(size), np.zeros(size)]
    pivots, hops = _pivots(size, start, end, count=min(size, max(20, 100_000 // size)))
    centred = hops**2 - (hops**2).mean(axis=0)
    centred -= centred.mean(axis=1, keepdims=True)
    axes, singular_values, _ = np.linalg.svd(centred, full_matrices=False)
    axes *= np.sign(axes[np.abs(axes).argmax(axis=0), np.arange(axes.shape[1])])
    points = axes[:, :2] * np.sqrt(singular_values[:2]) @ [1, 1j]  # complex numbers: x + iy
    points *= hops.sum() / np.abs(points[:, None] - points[pivots]).sum()
    points += np.random.default_rng(0).normal(0, 0.1, (size, 2)) @ [1, 1j]  # separates nodes that coincide

    nodes_per_pivot = np.bincount(hops.argmin(axis=1), minlength=len(pivots))
    weight = np.where(hops > 0, np.minimum(nodes_per_pivot, hops**2) / np.maximum(hops, 1) ** 2, 0)
    tails, heads = np.r_[start, end], np.r_[end, start]
    sum_by_node = sparse.csr_array((np.ones(len(tails)), (tails, np.arange(len(tails)))), (size, len(tails)))
    total_weight = weight.sum(axis=1) + sum_by_node.sum(axis=1)
    for _ in range(80):
        pivot_targets = weight * (points[pivots] + hops * np.sign(points[:, None] - points[pivots]))
        neighbour_targets = points[heads] + np.sign(points[tails] - points[heads])
        points = (
            0.2 * points + 0.8 * (pivot_targets.sum(axis=1) + sum_by_node @ neighbour_targets) / total_weight
        )
    return np.c_[points.real, points.imag]


def _pivots(size: int, start: Ints, end: Ints, count: int) -> tuple[list[int], Floats]:
    """Nodes far from one another, and every node's hops to each. Islands are put side by side."""
    graph = sparse.csr_array((np.ones(2 * len(start)), (np.r_[start, end], np.r_[end, start])), (size, size))
    pivots, hops, nearest = [], np.empty((size, count)), np.full(size, np.inf)
    for column in range(count):
        pivots.append(int(nearest.argmax()))
        hops[:, column] = dijkstra(graph, indices=pivots[-1:], unweighted=True)[0]
        nearest = np.minimum(nearest, hops[:, column])
    return pivots, np.where(np.isinf(hops), hops[np.isfinite(hops)].max() + 1, hops)
