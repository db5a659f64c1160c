"""Recorded hurricane tracks, from HURDAT2, from IBTrACS or from a table of your own.

References
----------
- NOAA National Hurricane Center, best track data (HURDAT2). https://www.nhc.noaa.gov/data/#hurdat
- K. R. Knapp, M. C. Kruk, D. H. Levinson, H. J. Diamond and C. J. Neumann, "The International Best Track
  Archive for Climate Stewardship (IBTrACS)", Bulletin of the American Meteorological Society 91, 2010.
  https://doi.org/10.1175/2009BAMS2755.1
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from gridlab.errors import InputError, listing, warn
from gridlab.paths import DATA
from gridlab.readers.files import read_file
from gridlab.readers.hazards.hurdat import read_hurdat
from gridlab.readers.tables import Column, Table, TableSource, read_table
from gridlab.readers.tables.dates import read_utc
from gridlab.readers.tables.headers import header_key
from gridlab.readers.tables.large import read_large

MS_PER_KNOT, KM_PER_NAUTICAL_MILE = 1852 / 3600, 1.852
STRONGEST_MS = 110.0  # the record is 95
# A storm's ten-minute wind over its one-minute wind, at sea (Harper, Kepert and Ginger, 2010, WMO/TD-1555).
TEN_MINUTE_RATIO = 0.93
_SHORT_MEANS = ("hurdat_atl", "hurdat_epa", "atcf", "cphc", "newdelhi")  # agencies with 1 or 3 minutes
_MISSING = (-1, -99, -999, -9999)

COLUMNS = (
    Column("storm", ["sid", "storm id", "track id"], vague=["usa atcf id", "id"]),
    Column("name", ["storm name"], required=False),
    Column("time", ["iso time", "time utc", "datetime"], vague=["date"]),
    Column("lat", ["latitude"], vague=["usa lat"]),
    Column("lon", ["longitude"], vague=["usa lon"]),
    Column("wind_ms", required=False),
    Column("wind_kt", ["usa wind", "wind knots", "wind kts"], required=False, vague=["wind"]),
    Column("wmo_wind", required=False),
    Column("wmo_agency", required=False),
    Column("rmw_km", required=False),
    Column("rmw_nmi", ["usa rmw"], required=False),
    Column("track_type", required=False),
)
# Where there is no other id, this header has already become `storm`.
_ATCF = Column("atcf", ["usa atcf id"], required=False)


def load_hurricanes(source: TableSource | None = None) -> pd.DataFrame:
    r"""Read the tracks of hurricanes and other tropical cyclones, from any ocean.

    A *track* is a storm's list of fixes. A *fix* gives the place of its centre, and its strongest wind, at one
    time.

    Parameters
    ----------
    source : str, path, Upload or pandas.DataFrame, optional
        A HURDAT2 file (NOAA National Hurricane Center) or a CSV file of IBTrACS (Knapp et al. 2010), as
        published. It may be gzipped. A table of your own needs the columns `storm`, `time`, `lat`, `lon`, and
        `wind_ms` or `wind_kt`. The default is the bundled tracks: every storm in the Gulf of Mexico from 1980
        to 2024.

    Returns
    -------
    pandas.DataFrame
        One row for each fix, with each storm's fixes together and in the order of time:

        - `storm`: the file's id, such as "AL092008" in HURDAT2 and "2008245N17323" in IBTrACS.
        - `name`: such as "IKE", or "". Names repeat over the years.
        - `time`: in UTC, with no time zone attached.
        - `lat`, `lon`: the centre, in degrees north and east. Longitudes run from −180 to 180.
        - `wind_ms`: the strongest wind, as a one-minute mean at 10 m, in m/s; NaN if unknown.
        - `rmw_km`: the radius of maximum wind, which is its distance from the centre; NaN if unknown.
        - `atcf`: the id that the US agencies use, such as "AL092008", or "".

    Raises
    ------
    InputError
        If a storm lacks fixes that its header promises.

    Warns
    -----
    InputWarning
        If ten-minute winds are converted, if a wind has no unit, or if rows are left out.

    See Also
    --------
    gridlab.hazards.hurricane.peak_wind : The wind that a track brings to some places.
    gridlab.hazards.hurricane.HurricaneHazard : Replay the tracks over a grid.

    Examples
    --------
    >>> tracks = load_hurricanes()
    >>> ike = tracks[tracks["name"] == "IKE"]
    >>> ike["storm"].iloc[0], round(float(ike["wind_ms"].max()))
    ('2008245N17323', 64)
    """
    table = _without_extra_rows(_read(DATA / "gulf_hurricanes.csv" if source is None else source))
    storm = table.texts("storm")
    name, atcf = (table.texts(c, allow_blank=True) if c in table else storm.str[:0] for c in ("name", "atcf"))
    atcf = atcf.where(atcf != "", storm.where(storm.str.fullmatch(r"[A-Z]{2}\d{6}")))
    lon = table.numbers("lon", between=(-360, 360))
    tracks = pd.DataFrame(
        {
            "storm": storm,
            "name": name,
            "time": read_utc(table, "time"),
            "lat": table.numbers("lat", between=(-90, 90)),
            "lon": lon.where(lon.abs() <= 180, ((lon + 180) % 360 - 180).round(6)),
            "wind_ms": _wind_ms(table),
            "rmw_km": _measure(table, "rmw_km", 1, 2000)
            .fillna(_measure(table, "rmw_nmi", KM_PER_NAUTICAL_MILE, 2000))
            .replace(0, np.nan),
            "atcf": atcf.groupby(storm).transform("first").fillna(""),
        }
    ).drop_duplicates()
    repeats = tracks.duplicated(["storm", "time"])
    if lines := tracks.index[repeats].tolist():
        cause = f"fixes that repeat a time of their storm are left out, on lines {listing(lines, most=5)}"
        if repeats.mean() > 0.1:
            raise table.error(lines[0], "this storm has another fix at this time; does `time` lack the hour?")
        warn(f"{table.name}: {cause}")
    tracks = tracks[~repeats]
    return tracks.iloc[np.lexsort((tracks["time"], pd.factorize(tracks["storm"])[0]))].reset_index(drop=True)


def _read(source: TableSource) -> Table:
    if (table := read_large(source, [_ATCF, *COLUMNS])) is not None:
        return table
    if not isinstance(source, pd.DataFrame):
        source = read_file(source)
        if (table := read_hurdat(source)) is not None:
            return table
    try:
        return read_table(source, [_ATCF, *COLUMNS])
    except InputError as error:
        hint = '. A HURDAT2 file begins with a line such as "AL092008, IKE, 62,"' * (
            "no column" in str(error)
        )
        raise InputError(f"{error}{hint}") from None


def _without_extra_rows(table: Table) -> Table:
    """IBTrACS has a row of units. It also has *spurs*: second versions of a part of another track."""
    cells = table.cells[table.cells["lat"].map(header_key) != "degreesnorth"]
    if "track_type" in table and (spur := cells["track_type"].str.lower().str.contains("spur")).any():
        warn(f"{table.name}: {spur.sum():,} fixes of spur tracks, which repeat other storms, are left out")
        cells = cells[~spur]
    if cells.empty:
        raise InputError(f"{table.name}: there is no fix of a storm below the header")
    return replace(table, cells=cells)


def _wind_ms(table: Table) -> pd.Series:
    """The one-minute wind. IBTrACS has it from the US agencies; where they are silent, another's is converted."""
    if not any(column in table for column in ("wind_ms", "wind_kt", "wmo_wind")):
        raise InputError(f"{table.name}: no column gives the wind; name it wind_ms, wind_kt or USA_WIND")
    if "wind_ms" not in table and header_key(table.headers.get("wind_kt", "")) == "wind":
        warn(f"{table.name}: the wind has no unit, and is taken to be in knots. If not, name it wind_ms.")
    wind = _measure(table, "wind_ms", 1).fillna(_measure(table, "wind_kt", MS_PER_KNOT))
    other = _measure(table, "wmo_wind", MS_PER_KNOT).where(wind.isna())
    is_slow = other.notna()
    if "wmo_agency" in table:
        is_slow &= ~table.cells["wmo_agency"].str.lower().isin(_SHORT_MEANS)
    if is_slow.any():
        warn(
            f"{table.name}: {is_slow.sum():,} fixes have no USA_WIND. Their WMO_WIND is taken as a ten-minute "
            f"mean, and divided by {TEN_MINUTE_RATIO} to give a one-minute mean."
        )
    return wind.fillna(other.mask(is_slow, other / TEN_MINUTE_RATIO))


def _measure(table: Table, column: str, factor: float, most: float = STRONGEST_MS) -> pd.Series:
    """A column times `factor`; NaN where it is blank, marked as missing, or not in the table."""
    if column not in table:
        return pd.Series(np.nan, table.cells.index)
    values = table.numbers(column, allow_blank=True, between=(min(_MISSING), 9999))
    values = values.mask(values.isin(_MISSING))
    table.refuse((values < 0) | (values * factor > most), column, f"is not from 0 to {most / factor:.0f}")
    return values * factor
