"""The DC power flow, as MATPOWER defines it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gridlab.graph.network import GroundedLaplacian, Network, first_of_each, islands, laplacian
from gridlab.grid import SLACK_BUS, VOLTAGE_BUS, Damage, Grid, Ints, Mask


@dataclass(frozen=True, eq=False, repr=False)
class PowerFlow:
    """A solved DC flow.

    Attributes
    ----------
    flow_mw : Series by branch
        Positive from `from_bus` to `to_bus`; 0 on a branch that is out or has no supply.
    loading : Series by branch
        The size of the flow over the rating; 0 where there is no rating.
    angle_deg : Series by bus
        NaN at a bus that is out or has no supply.
    island : Series by bus
        The number of the bus's connected part, from 0; −1 for a bus that is out.
    unsupplied_mw : float
        The load of the failed buses and of the islands with no generator.
    """

    flow_mw: pd.Series
    loading: pd.Series
    angle_deg: pd.Series
    island: pd.Series
    unsupplied_mw: float

    def __repr__(self) -> str:
        return (
            f"PowerFlow(islands={self.island.max() + 1}, overloaded branches={(self.loading > 1).sum()}, "
            f"unsupplied_mw={self.unsupplied_mw:.6g})"
        )


def power_flow(grid: Grid, damage: Damage = ()) -> PowerFlow:
    """The DC flow of the case's own dispatch, with the damaged assets out.

    Taps, phase shifts and shunt conductance count. In each island a slack bus makes up the
    difference between generation and load, whatever its generators' limits. An island with no
    generator goes dark.

    Examples
    --------
    >>> import gridlab as gl
    >>> grid = gl.load_grid("case9")
    >>> round(float(gl.power_flow(grid).flow_mw[2]), 1)
    29.0
    >>> round(float(gl.power_flow(grid, [gl.Branch(3)]).flow_mw[2]), 1)
    90.0
    """
    net, buses = Network.of(grid), grid.buses
    size = len(buses)
    bus_up, branch_up = net.surviving(damage)
    running = net.generator_up & bus_up[net.generator_bus]
    island = islands(size, net.start[branch_up], net.end[branch_up])
    slacks = _slacks(buses["type"].to_numpy(), island, np.unique(net.generator_bus[running]))
    live: Mask = np.isin(island, island[slacks])
    susceptance = np.where(branch_up & live[net.start], net.susceptance_mw, 0.0)

    output = grid.generators["output_mw"].to_numpy(float)
    injection = np.bincount(net.generator_bus[running], output[running], size)
    injection = injection - (buses["load_mw"] + buses["shunt_mw"]).to_numpy(float)
    # A phase shifter acts like a pair of opposite injections at its two ends.
    pushed = susceptance * net.shift_rad
    injection += np.bincount(net.start, pushed, size) - np.bincount(net.end, pushed, size)

    angle = np.zeros(size)
    angle[slacks] = np.radians(buses["angle_deg"].to_numpy(float)[slacks])
    matrix = laplacian(size, net.start, net.end, susceptance)
    held = np.r_[slacks, np.flatnonzero(~live)]
    angle += GroundedLaplacian(matrix, held, grid.name).solve(injection - matrix @ angle)

    flow = pd.Series(susceptance * (angle[net.start] - angle[net.end]) - pushed + 0.0, net.branch_ids)
    numbers = np.full(size, -1)
    numbers[bus_up] = np.unique(island[bus_up], return_inverse=True)[1]
    return PowerFlow(
        flow_mw=flow.rename("flow_mw"),
        loading=(flow.abs() / grid.branches["rating_mw"]).rename("loading"),
        angle_deg=pd.Series(np.where(live, np.degrees(angle), np.nan), buses.index, name="angle_deg"),
        island=pd.Series(numbers, buses.index, name="island"),
        unsupplied_mw=float(buses["load_mw"][net.bus_up & ~live].clip(lower=0).sum()),
    )


def _slacks(bus_type: Ints, island: Ints, generating: Ints) -> Ints:
    """The case's slack buses that still generate, and a stand-in for each island that has none."""
    named = generating[bus_type[generating] == SLACK_BUS]
    others = generating[~np.isin(island[generating], island[named])]
    others = others[np.argsort(bus_type[others] != VOLTAGE_BUS, kind="stable")]
    return np.r_[named, others[first_of_each(island[others])]]
