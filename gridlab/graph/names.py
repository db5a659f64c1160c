"""Assets as people know them: by the buses, names and places at their ends."""

import pandas as pd

from gridlab.grid import Asset, Branch, Bus, Grid


def assets_of(table: pd.DataFrame) -> list[Asset]:
    """The assets that a table lists by `kind` and `id`."""
    return [
        (Bus if kind == "bus" else Branch)(id) for kind, id in zip(table["kind"], table["id"], strict=True)
    ]


def short_name(grid: Grid, asset: Asset) -> str:
    """A name for a chart or a menu. A branch's row tells parallel ones apart."""
    if isinstance(asset, Bus):
        return f"Bus {asset.id}"
    return "{}–{} (#{})".format(*grid.branches.loc[asset.id, ["from_bus", "to_bus"]], asset.id)


def described(grid: Grid, table: pd.DataFrame) -> pd.DataFrame:
    """A table of `kind` and `id`, with each asset's two buses, their names, and the place midway.

    Both ends of a bus are itself.
    """
    result, buses, is_bus = table.copy(), grid.buses, table["kind"] == "bus"
    for end in ("from", "to"):
        result[f"{end}_bus"] = (
            table["id"].where(is_bus, table["id"].map(grid.branches[f"{end}_bus"])).astype(int)
        )
    for end in ("from", "to"):
        result[f"{end}_name"] = result[f"{end}_bus"].map(buses["name"])
    for axis in ("lat", "lon"):
        result[axis] = (result["from_bus"].map(buses[axis]) + result["to_bus"].map(buses[axis])) / 2
    return result
