"""Assets as people know them: by the buses, names and places at their ends."""

from collections.abc import Iterable
from numbers import Real
from typing import Any

import pandas as pd

from gridlab.errors import InputError, check_type
from gridlab.grid import Asset, Branch, Bus, Grid

Line = Branch | int  # where a list is of lines, a line's number will do


def line_ids(grid: Grid | None, lines: Iterable[Line | Bus], buses: bool = False) -> list[Any]:
    """The numbers of some lines, in their order. With a `grid`, a line that it lacks is refused.

    With `buses`, a `Bus` may be among them, and stays a `Bus`.

    >>> line_ids(None, [Branch(7), 3, Bus(3)], buses=True)
    [7, 3, Bus(3)]
    """
    if isinstance(lines, str) or not isinstance(lines, Iterable):
        raise InputError(f"expected a list of lines, such as [3, 7] or [Branch(3), Branch(7)], not {lines!r}")
    known = None if grid is None else {"branch": set(grid.branches.index), "bus": set(grid.buses.index)}
    numbers: list[int | Bus] = []
    for line in lines:
        asset = Branch(line) if isinstance(line, Real) else line
        if not isinstance(asset, Branch | Bus if buses else Branch):
            raise InputError(f"a line is a Branch or its number, not {line!r}")
        if grid is not None and known and asset.id not in known[asset.kind]:
            raise InputError(f"{grid.name} has no {asset.kind} {asset.id}")
        numbers.append(number_or_bus(asset))
    return numbers


def number_or_bus(asset: Any) -> Any:
    """An asset as a hardening plan lists it: a line by its number, and a bus as a `Bus`."""
    return asset if isinstance(asset, Bus) else asset.id


def in_order(plan: Iterable[Any]) -> list[Any]:
    """A plan's lines by number, and then its buses."""
    return sorted(plan, key=lambda item: (1, item.id) if isinstance(item, Bus) else (0, item))


def by_line(grid: Grid | None, values: pd.Series, buses: bool = False, name: str = "the values") -> pd.Series:
    """A Series of numbers by line, with the lines' numbers for its index. `buses` is as for `line_ids`."""
    check_type(name, values, pd.Series, "Its index must hold the lines' numbers.")
    try:
        ids = line_ids(grid, values.index, buses)
    except InputError as error:
        raise InputError(
            f"{name}: {error}. The index must hold the lines' numbers, which count from 1."
        ) from None
    values = values.set_axis(pd.Index(ids, dtype=None if ids else int, name=values.index.name))
    if values.index.has_duplicates:
        raise InputError(f"{name} have {values.index[values.index.duplicated()][0]} twice")
    try:
        return pd.to_numeric(values)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be numbers ({error})") from None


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
