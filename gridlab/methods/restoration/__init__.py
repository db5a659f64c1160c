"""In which order to repair a storm's damage (Banwait, 2025, §3).

The *outage* is the load that is shed, beyond what the intact grid sheds. An order's *cost* is the area under its
curve of outage against time, in MW times the unit of the repair times. Data goes through like this::

    {asset: repair time} -> Storm -> a method chooses an order -> Plan, with its cost and its curve

Read the modules in this order:

1. `plans` and `comparison`: the public functions. `orders` lists the methods, and `loss` is what studies call.
2. `storm`: a storm with its assets numbered, and the cost of an order.
3. `pruning`: the thesis's search. `improve` has the exact optimum, local search and RAD.
4. `greedy`: a fast form of the simplest search, which an importance study calls millions of times.
5. `outages`: the outage for each set of broken assets, solved once. `islands` bounds it without solving.
6. `crews`: what changes with more than one crew. `savings` guesses what each asset would save by standing.
7. `recursive`: the method for hundreds of repairs. `routes` builds its first order. `moves` refines that for one
   crew, and `parallel` for several. `estimate` turns one crew's order into one for several.
   `island_sheds` spares it the islands that a repair does not change.

References
----------
- P. Banwait, "Power grid asset restoration sequencing and importance metric for improved resilience", thesis, 2025.
"""

from gridlab.methods.restoration.comparison import compare
from gridlab.methods.restoration.plans import Plan, cost, follow, plan

__all__ = ["Plan", "compare", "cost", "follow", "plan"]
