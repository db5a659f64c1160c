"""A table of outage rates: how often each generating unit or branch breaks down, and for how long."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from gridlab.errors import InputError, check_choice, check_type, listing, warn
from gridlab.graph.names import Finder
from gridlab.grid import Grid
from gridlab.readers.grids.assets import AssetColumn, asset_numbers
from gridlab.readers.tables import Column, Table, TableSource, read_table
from gridlab.readers.tables.headers import header_key, header_words

ASSUMED_REPAIR_H = 24.0
_HOURS_IN = {
    **dict.fromkeys(["h", "hr", "hrs", "hour", "hours"], 1.0),
    **dict.fromkeys(["d", "day", "days"], 24.0),
    **dict.fromkeys(["y", "yr", "yrs", "year", "years"], 8760.0),
}


def _times(*names: str) -> list[str]:
    return [f"{name} {unit}" for name in names for unit in ("", *_HOURS_IN)]


def _frequencies(*names: str) -> list[str]:
    return [f"{name} {per} {unit}" for name in names for per in ("per", "1", "", "occ") for unit in _HOURS_IN]


def _shares(*names: str) -> list[str]:
    return [f"{name} {unit}" for name in names for unit in ("", "pu", "percent", "per cent", "pct")]


_OUTAGES = (
    "failures",
    "outages",
    "failure rate",
    "outage rate",
    "permanent outage rate",
    "frequency",
    "lambda",
    "λ",
)
_RATES = (
    Column("outage_rate", _shares("forced outage rate", "for", "efor", "eford", "unavailability"), False),
    Column("availability", _shares("availability"), False),
    Column("mttf_h", _times("mttf", "mean time to failure"), False),
    Column("failures", _frequencies(*_OUTAGES), False, ["failure rate", "perm outrate"]),
    Column(
        "mttr_h",
        _times("mttr", "mean time to repair", "repair time"),
        False,
        _times("duration", "outage duration", "mean duration"),
    ),
    Column("repairs", _frequencies("repairs", "repair rate", "mu", "μ"), False),
)
_ROWS = {
    "generator": [
        "gen row",
        "generator row",
        "unit row",
        "generator",
        "gen",
        "unit",
        "unit no",
        "unit number",
    ],
    "branch": [
        "branch row",
        "line row",
        "branch",
        "line",
        "line no",
        "branch no",
        "line number",
        "branch number",
    ],
}
_PLACES = {
    "generator": (
        Column("bus", ["bus id", "bus no", "bus number"], False),
        Column("mw", ["max mw", "pmax", "pmax mw", "unit mw", "unit size mw", "size mw", "capacity mw"], False,
               ["unit size", "size", "capacity"]),
        Column("count", ["number of units", "no of units"], False),
    ),
    "branch": (
        Column("from_bus", ["from", "fbus", "bus from"], False),
        Column("to_bus", ["to", "tbus", "bus to"], False),
    ),
}  # fmt: skip


def load_outage_rates(source: TableSource, grid: Grid | None = None, kind: str = "generator") -> pd.DataFrame:
    r"""Read how often each generating unit, or each branch, breaks down, and for how long.

    Parameters
    ----------
    source : str, path, Upload or pandas.DataFrame
        A table with a row for each unit or branch. It gives any two of these: the forced outage rate or the
        availability; the mean time to failure (MTTF) or the failures per year; the mean time to repair (MTTR) or
        the repairs per year. Times are in hours, unless their headers say days or years.
    grid : Grid, optional
        The grid that they belong to. A row then names its unit or branch by its name in the file, or by
        its row in the case, from 1, as a DataFrame's index does. Or it names the unit's `bus` or `mw`, or the
        branch's two buses. Without a grid, the table needs each unit's `mw`, and may have a `count` of equal units.
    kind : {"generator", "branch"}
        What the table is about.

    Returns
    -------
    pandas.DataFrame
        By the grid's row, or counted from 1: `outage_rate`, `mttf_h` and `mttr_h`; and for units their `mw`.

    Raises
    ------
    InputError
        If a unit or branch is unknown or listed twice. The message names the row.

    Warns
    -----
    InputWarning
        If a row's three figures disagree, or a size is not the grid's. Also if there is a grid, and a row has an
        outage rate alone. Its repairs are then taken to last 24 hours, which changes neither LOLE nor EENS.

    See Also
    --------
    gridlab.methods.adequacy.simulate : What the breakdowns cost.

    Examples
    --------
    >>> from gridlab.readers import Upload
    >>> units = load_outage_rates(Upload("units.csv", b"Size (MW);Count;FOR (%);MTTR (days)\n50;2;4;2\n"))
    >>> len(units), units.loc[1].to_dict()
    (2, {'mw': 50.0, 'outage_rate': 0.04, 'mttf_h': 1152.0, 'mttr_h': 48.0})
    """
    check_choice("kind", kind, _ROWS)
    if grid is not None:
        check_type("grid", grid, Grid)
    elif kind == "branch":
        raise InputError("the outage rates of branches need their grid")
    columns = [Column("row", _ROWS[kind], False, ["id", "no", "index"]), *_PLACES[kind], *_RATES]
    if isinstance(source, pd.DataFrame) and grid is not None:
        source = _with_rows(source, columns)
    table = read_table(source, [AssetColumn(**vars(columns[0])), *columns[1:]])
    rates = _rates(table, kind, needs_times=grid is not None)
    if grid is None:
        if "mw" not in table:
            raise InputError(f"{table.name}: no column gives the size of each unit; call it mw")
        rates.insert(0, "mw", table.numbers("mw", between=(0, 1e9)))
        rates = rates.loc[rates.index.repeat(_counts(table))]
        return rates.set_axis(pd.RangeIndex(1, len(rates) + 1, name="row"))
    rows = _grid_rows(table, grid, kind, source)
    rates = rates.loc[rows.index].set_axis(pd.Index(rows, name="row"))
    if kind == "generator":
        rates.insert(0, "mw", grid.generators["max_mw"][rates.index].to_numpy())
    return rates


def _with_rows(frame: pd.DataFrame, columns: list[Column]) -> pd.DataFrame:
    """A DataFrame's index gives the grid's rows, unless a column does, or it counts from 0 beside the buses."""
    keys = [header_key(str(header)) for header in frame.columns]
    has_places = any(column.find(keys) for column in columns[1:3]) or "name" in keys
    if columns[0].find(keys) or (has_places and (0 in frame.index or frame.index.dtype.kind not in "iu")):
        return frame
    return frame.rename_axis("row")


def _rates(table: Table, kind: str, needs_times: bool) -> pd.DataFrame:
    """All three figures of each row, from any two."""
    if not any(column.name in table for column in _RATES):
        raise InputError(f"{table.name}: no column gives a rate. Name two of outage_rate, mttf_h and mttr_h.")
    # Many tables of lines use these words for the outages in a year.
    if kind == "branch" and (header := table.headers.get("outage_rate", "")).lower() == "outage rate":
        raise InputError(
            f"{table.name}: for a branch, {header!r} has two meanings. Call it 'outages per year' or 'unavailability'."
        )
    rate = _share(table, "outage_rate").fillna(1 - _share(table, "availability"))
    mttf, mttr = _hours(table, "mttf_h", "failures"), _hours(table, "mttr_h", "repairs")
    is_left_at_0 = (mttf == 0) & (mttr == 0) & rate.notna()  # as tables do for times that they do not know
    mttf, mttr = mttf.mask(is_left_at_0), mttr.mask(is_left_at_0)
    by_times = (
        (mttr / (mttf + mttr))
        .mask((mttr == 0) | np.isinf(mttf), 0.0)
        .mask(np.isinf(mttr) & (mttf < np.inf), 1.0)
    )
    if lines := rate.index[(rate - by_times).abs() > 0.1 * rate + 5e-4].tolist():
        warn(
            f"{table.name}: the outage rate is not MTTR / (MTTF + MTTR) in rows {listing(lines, 5)}. "
            "The times are used."
        )
    rate = by_times.fillna(rate)
    if rate.isna().any():
        raise table.error(
            rate.isna().idxmax(),
            "it needs an outage rate, or both MTTF and MTTR. For no failures, give a rate of 0.",
        )
    mttr = mttr.mask(mttr == 0).fillna(mttf * rate / (1 - rate)).where(rate.between(0, 1, "neither"), mttr)
    if needs_times and (unknown := mttr.isna() & rate.between(0, 1, "neither")).any():
        warn(
            f"{table.name}: {unknown.sum():,} rows give no time, so their repairs are taken to last "
            f"{ASSUMED_REPAIR_H:g} hours. Only the frequency and the duration of events depend on that."
        )
    mttr = mttr.mask(mttr == 0).replace(np.inf, np.nan).fillna(ASSUMED_REPAIR_H if needs_times else np.nan)
    return pd.DataFrame({"outage_rate": rate, "mttf_h": mttr * (1 - rate) / rate, "mttr_h": mttr})


def _share(table: Table, column: str) -> pd.Series:
    """A column of shares, from 0 to 1. They are in per cent if the header or the cell says so."""
    if column not in table:
        return pd.Series(np.nan, table.cells.index)
    cells = table.cells[column]
    is_per_cent = cells.str.endswith("%") | bool(
        re.search(r"%|per ?cent|pct", table.headers[column], re.IGNORECASE)
    )
    bare = replace(table, cells=table.cells.assign(**{column: cells.str.rstrip("% \u00a0")}))
    values = bare.numbers(column, allow_blank=True) / np.where(is_per_cent, 100, 1)
    table.refuse(
        (values < 0) | (values > 1), column, "is not from 0 to 1. If it is in per cent, put % in its header."
    )
    return values


def _hours(table: Table, time: str, frequency: str) -> pd.Series:
    """A mean time in hours, from the column of that time, or else from that of its frequency."""
    hours = pd.Series(np.nan, table.cells.index)
    for column in (time, frequency):
        if column in table:
            values = _numbers(table, column, allow_blank=True)
            header = table.headers[column]
            unit = _HOURS_IN.get(header_words(header).split()[-1])
            if unit is None and column == frequency:
                warn(f"{table.name}: {header!r} has no unit, and is taken to be per year")
            hours = hours.fillna(values * (unit or 1) if column == time else (unit or 8760) / values)
    return hours


def _numbers(table: Table, column: str, allow_blank: bool = False) -> pd.Series:
    """A column of numbers from 0 up. "inf" is allowed, as the time to a failure that never comes."""
    is_endless = table.cells[column].str.lower().isin(["inf", "infinity", "∞"])
    finite = replace(table, cells=table.cells.assign(**{column: table.cells[column].mask(is_endless, "0")}))
    values = finite.numbers(column, allow_blank=allow_blank).mask(is_endless, np.inf)
    table.refuse(values < 0, column, "is negative")
    return values


def _counts(table: Table) -> pd.Series:
    if "count" not in table:
        return pd.Series(1, table.cells.index)
    counts = table.integers("count")
    table.refuse(~counts.between(0, 10_000), "count", "is not from 0 to 10,000")
    return counts


def _grid_rows(table: Table, grid: Grid, kind: str, source: TableSource) -> pd.Series:
    """By line of the table, the rows of the grid that it is about. A line may be about several."""
    if kind == "generator":
        theirs = pd.DataFrame({"bus": grid.generators["bus"], "mw": grid.generators["max_mw"].round(1)})
        ours = pd.DataFrame({"bus": asset_numbers(table, "bus", grid, "bus")} if "bus" in table else {})
        if "mw" in table:
            ours["mw"] = _numbers(table, "mw").round(1)
    else:
        ends = ["from_bus", "to_bus"]
        theirs = pd.DataFrame(np.sort(grid.branches[ends]), grid.branches.index, ends)
        ours = pd.DataFrame(
            {
                name: asset_numbers(table, name, grid, "bus")
                for name in ends
                if all(end in table for end in ends)
            }
        )
        ours[:] = np.sort(ours)
    if "row" in table:
        cells, finder = table.cells["row"], Finder(grid, kind)
        is_numbered = (
            "name" not in header_key(table.headers["row"]) and cells.str.fullmatch(r"#?[-\d.,]+").any()
        )
        # Names, such as G1, may not be in the case. Then the buses must tell.
        if ours.empty or is_numbered or (finder.has_names and all(map(finder.named, cells))):
            return _numbered_rows(
                table, grid, kind, asset_numbers(table, "row", grid, kind, source), ours, theirs
            )
    if ours.empty:
        places = "bus or mw" if kind == "generator" else "from_bus and to_bus"
        raise InputError(
            f"{table.name}: no column says which {kind} a row is about. Give its row, or its {places}."
        )
    ours, rows = ours.loc[ours.index.repeat(_counts(table))], []
    for key, alike in ours.groupby(list(ours), sort=False):
        fitting = theirs.index[(theirs[list(ours)] == list(key)).all(axis=1)].tolist()
        what = " and ".join(f"{name} {value:.15g}" for name, value in zip(ours, key, strict=True))
        if not fitting:
            raise table.error(alike.index[0], f"{grid.name} has no {kind} with {what}")
        if len(fitting) != len(alike) and (
            len(alike) > 1 or "bus" in ours or kind == "branch" or "count" in table
        ):
            cause = (
                f"the table has {len(alike)} with {what}, but {grid.name} has them in rows {listing(fitting)}"
            )
            raise table.error(alike.index[0], f"{cause}. List them all, or add a column 'row'.")
        rows.append(
            pd.Series(fitting, np.resize(alike.index, len(fitting)))
        )  # one line may be for all of a size
    return pd.concat(rows).sort_values() if rows else pd.Series(dtype=int)


def _numbered_rows(
    table: Table, grid: Grid, kind: str, rows: pd.Series, ours: pd.DataFrame, theirs: pd.DataFrame
) -> pd.Series:
    """The rows that the table gives one by one. Its buses, if it has any, must be those of these rows."""
    for line, row in rows[~rows.isin(theirs.index) | rows.duplicated()].items():
        cause = f"{grid.name} has no {kind} {row}; its rows are counted from 1, and it has {len(theirs):,}"
        raise table.error(line, f"{kind} {row} is listed twice" if row in theirs.index else cause)
    if "count" in table:
        table.refuse(_counts(table) != 1, "count", "is not 1, but a row number names only one unit")
    for name in ours:
        differs = ours[name] != theirs[name][rows].to_numpy()
        if name != "mw":
            table.refuse(differs, name, f"is not that of this {kind}'s row in {grid.name}")
        elif differs.any():
            warn(
                f"{table.name}: the sizes of units {listing(rows[differs].tolist(), 5)} "
                "differ from the grid's, which are used"
            )
    return rows
