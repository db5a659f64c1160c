"""A dispatch that leaves the branches wide margins, so that few outages overload any.

It is only where the shed solver starts. A poor one costs time, never accuracy.
"""

from dataclasses import replace

import numpy as np
from scipy.optimize import minimize

from gridlab.batch.blas import one_thread
from gridlab.flow.shed.balance import Injections
from gridlab.flow.shed.factors import FactoredNetwork
from gridlab.grid import Floats

_POWER = 10  # of the loadings that are summed: the higher, the more the worst branches count


def wide_margins(injections: Injections, intact: FactoredNetwork, rating: Floats) -> Floats:
    """Each source's output as a share of its range, chosen to keep the highest loadings low.

    A branch's loading is its flow over its rating. The loads are the case's own.
    """
    even = injections.balanced(
        injections.at_scale(1.0, np.full(len(injections.source_bus), 0.5)), intact.island
    )
    span = even.high - even.low
    start = np.divide(even.output - even.low, span, out=np.ones(len(span)), where=span > 0)
    island_of, count = intact.island[injections.source_bus], intact.island.max() + 1
    served, room = np.bincount(island_of, start * span, count), np.bincount(island_of, span, count) + 1e-9
    if not span.any() or not np.isfinite(rating[intact.up]).any():
        return start

    def stress(share: Floats) -> tuple[float, Floats]:
        """What is minimised, and its gradient: log Σ loading¹⁰, plus a penalty on each island's imbalance."""
        surplus = (np.bincount(island_of, share * span, count) - served) / room
        output = even.low + span * (share - surplus[island_of])
        loading = intact.flows(intact.angles(injections.by_bus(replace(even, output=output)))) / rating
        powers = loading ** (_POWER - 1)
        total = powers @ loading + 1e-30
        slope = intact.weighted_ptdf(_POWER * powers / rating / total)[injections.source_bus] * span
        slope += span * ((2e3 * surplus - np.bincount(island_of, slope, count)) / room)[island_of]
        return float(np.log(total) + 1e3 * surplus @ surplus), slope

    with one_thread:
        best = minimize(
            stress, start, jac=True, method="L-BFGS-B", bounds=[(0, 1)] * len(span), options={"maxfun": 150}
        )
    return np.clip(best.x, 0, 1)
