"""Means over random storms: their weights, which of them to work out, and how sure the result is.

Importance, the hardening trial and the comparison of repair methods all use these modules. Read them in this order:

1. `weights`: the weights and the unit of a list of storms.
2. `intervals`: 95% intervals for means that a few rare storms rule.
3. `screening`: which of very many storms to work out. `positions` lays out its arrays.
4. `samples`: the storms of a trial, given or drawn, and screened or not.
5. `identity`: what a checkpoint keeps, so that it knows its own study.
"""

__all__: list[str] = []
