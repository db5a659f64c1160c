"""The published methods, one module or package for each idea. docs/methods.md defines them.

Each takes a grid, a solver or a feeder, and perhaps a hazard's damage. Each gives tables, and knows nothing of
charts. The five groups can be read in any order; within one, read from left to right.

=================================  ==========================================================
Topology against reliability       `topology`, `reliability`, `removal_study`
Repair order and importance        `restoration`, `importance`
Effective resistance               `resistance`, `path_length`, `cascade`
The resilience index               `axiomatic`, `storm_study`
Upstream robustness                `upstream`
=================================  ==========================================================

`hardening` then sets them all against each other. `estimates` gives their intervals. `aftermath` turns a storm's
repairs into MWh, days and dollars. `adequacy` is about everyday breakdowns, and not about storms.
`contingencies` finds the worst outages of one and two branches. `risk` gives the yearly loss, and what pays.

Rare, costly storms need more care. `sampling` keeps their weights, chooses which of very many to work out, and says
how sure the result is. `precomputed` reads a large study that comes with gridlab.
"""
