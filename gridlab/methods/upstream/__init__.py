"""Upstream robustness and asset criticality of a distribution feeder (Koç, Raman, Warnier and Kumar, 2015).

An asset is robust if it has many supply paths that are short and share little.
"""

from gridlab.methods.upstream.checks import availability, betweenness, simulated_criticality
from gridlab.methods.upstream.metric import criticality, network_robustness, robustness, supply_paths
from gridlab.methods.upstream.siting import best_batteries, best_ties, sites

__all__ = [
    "availability",
    "best_batteries",
    "best_ties",
    "betweenness",
    "criticality",
    "network_robustness",
    "robustness",
    "simulated_criticality",
    "sites",
    "supply_paths",
]
