"""What hardening each asset would save, over many storms (Banwait, 2025, Eq. 1).

In one storm, an asset's *term* is the cost of the repair plan, less the cost of the plan had that asset stood.
Its *importance* is its mean term over all storms, misses included. Data goes through like this::

    storms -> each storm's terms -> sums by asset -> a table, with intervals

Read the modules in this order:

1. `storms`: the terms of one storm, and their sums over a few.
2. `studies`: the public functions for many storms. The plain study works out every term.
3. `table`: from the sums to importances, intervals and ranks.
4. `screened`: the study that works out only some terms, by the lotteries of `gridlab.methods.sampling`.
5. `second_plans`: the last of those lotteries, which chooses among a storm's assets.
6. `hidden`: the outage that comes only during the repairs, which the lotteries must allow for.

References
----------
- P. Banwait, "Power grid asset restoration sequencing and importance metric for improved resilience", thesis, 2025.
"""

from gridlab.methods.importance.storms import terms
from gridlab.methods.importance.studies import TORNADOES_PER_CHUNK as TORNADOES_PER_CHUNK
from gridlab.methods.importance.studies import rank_assets, study

__all__ = ["rank_assets", "study", "terms"]
