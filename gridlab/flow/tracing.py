"""Whose power reaches whom, if each bus mixes what flows in and passes the mixture on."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from gridlab.grid import Floats, Ints

_DENSE_BUSES = 250


def trace(start: Ints, end: Ints, flow: Floats, generated: Floats, served: Floats, sources: Ints) -> Floats:
    """Buses by `sources`: the MW of each bus's served load that each source bus supplies.

    A bus's share of source j, times all that passes through it, is what j makes there plus what each
    inflow brings of j. That is one linear equation for each bus.
    """
    size, forward, amount = len(served), flow > 0, np.abs(flow)
    sender, receiver = np.where(forward, start, end), np.where(forward, end, start)
    through = generated + np.bincount(receiver, amount, size) + 1e-10  # an idle bus needs an equation too
    made = np.zeros((size, len(sources)))
    made[sources, np.arange(len(sources))] = generated[sources]
    if size <= _DENSE_BUSES:  # where building a sparse matrix would take longer than solving
        matrix = np.diag(through) - np.bincount(receiver * size + sender, amount, size**2).reshape(size, size)
        return served[:, None] * np.linalg.solve(matrix, made)
    inflows = sparse.csc_array((amount, (receiver, sender)), shape=(size, size))
    return served[:, None] * splu((sparse.diags_array(through) - inflows).tocsc()).solve(made)
