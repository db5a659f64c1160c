"""Recorded tornadoes, from the tables of NOAA's Storm Prediction Center (SPC) or its Storm Events files.

References
----------
- NOAA Storm Prediction Center, Severe Weather Database files. https://www.spc.noaa.gov/wcm/#data
- NOAA National Centers for Environmental Information, Storm Events Database.
  https://www.ncdc.noaa.gov/stormevents/
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from gridlab.errors import InputError, listing, warn
from gridlab.geo import offset_km
from gridlab.readers.hazards.storm_events import join_counties
from gridlab.readers.tables import Column, Table, TableSource, read_table
from gridlab.readers.tables.headers import header_key

KM_PER_MILE, KM_PER_YARD = 1.609344, 0.0009144
UNKNOWN_MAGNITUDE = -9

# The older files have no header, and lack the last column.
SPC_ORDER = (
    "om", "yr", "mo", "dy", "date", "time", "tz", "st", "stf", "stn", "mag", "inj", "fat", "loss", "closs",
    "slat", "slon", "elat", "elon", "len", "wid", "ns", "sn", "sg", "f1", "f2", "f3", "f4", "fc",
)  # fmt: skip
COLUMNS = (
    Column("yr", ["year"], required=False),
    # In Storm Events, MAGNITUDE is the size of hail or the speed of wind.
    Column(
        "mag", ["tor f scale"], vague=["magnitude", "f", "ef", "f scale", "ef scale", "rating", "ef rating"]
    ),
    Column("slat", ["start lat", "start latitude", "begin lat"], vague=["starting latitude"]),
    Column("slon", ["start lon", "start longitude", "begin lon"], vague=["starting longitude"]),
    Column("elat", ["end lat", "end latitude"], vague=["ending latitude"]),
    Column("elon", ["end lon", "end longitude"], vague=["ending longitude"]),
    Column("len", ["length mi", "length miles", "tor length"]),
    Column("wid", ["width yd", "width yards", "tor width"]),
    Column("sg", ["segment"], required=False),
    Column("event_type", required=False),
)
_DATES = ("date", "beginyearmonth", "begindate", "begindatetime", "datetime", "datetimeutc")


def load_tornadoes(source: TableSource) -> pd.DataFrame:
    r"""Read tornado tracks from a file of NOAA's Storm Prediction Center (SPC), or of its Storm Events.

    Each tornado gives one track. SPC's rows that repeat a part of a track, by state or by county, are left
    out. Storm Events has only such parts, which are joined.

    Parameters
    ----------
    source : str, path, Upload or pandas.DataFrame
        One of SPC's files, with or without its header, or a "details" file of Storm Events. It may be
        gzipped. A table of your own needs the columns `yr` (or `date`), `mag`, `slat`, `slon`, `elat`,
        `elon`, `len` (miles) and `wid` (yards).

    Returns
    -------
    pandas.DataFrame
        One row for each tornado, with these columns:

        - `year`: the year in which it happened.
        - `magnitude`: 0 to 5, on the F or EF scale; NaN where SPC gives −9.
        - `lat`, `lon`: where it touched down, in degrees north and east.
        - `azimuth_deg`: its direction, in degrees clockwise from north; NaN if its end point is missing or
          is the touchdown.
        - `length_km`, `width_km`: the size of its track, in km; NaN where SPC gives 0.

    Warns
    -----
    InputWarning
        If tracks are left out because they have no touchdown point, if rows are joined, or if rows seem
        to repeat a track.

    See Also
    --------
    gridlab.hazards.tornado.TornadoHazard : Replay the tracks over a grid, or draw random ones.

    Examples
    --------
    >>> from gridlab.readers import Upload
    >>> text = b"yr,mag,slat,slon,elat,elon,len,wid,sg\n2020,3,32,-97,32,-96.83,10,500,1\n"
    >>> load_tornadoes(Upload("torn.csv", text)).round(2)
       year  magnitude   lat   lon  azimuth_deg  length_km  width_km
    0  2020        3.0  32.0 -97.0         90.0      16.09      0.46
    """
    table = read_table(source, COLUMNS, headerless=SPC_ORDER)
    by_county = header_key(table.headers["len"]) == "torlength"
    if "event_type" in table:
        table = _only(table, table.cells["event_type"].str.lower() == "tornado", "is a tornado")
    if by_county:
        table = _without_pacific(table)
    lat, lon = _point(table, "slat", "slon")
    end_lat, end_lon = _point(table, "elat", "elon")
    miles = table.numbers("len", allow_blank=True, between=(0, 500))
    yards = table.numbers("wid", allow_blank=True, between=(0, 10_000))
    tracks = pd.DataFrame(
        {
            "year": _years(table),
            "magnitude": _magnitudes(table),
            "lat": lat,
            "lon": lon,
            "end_lat": end_lat,
            "end_lon": end_lon,
            "length_km": miles.replace(0, np.nan) * KM_PER_MILE,
            "width_km": yards.replace(0, np.nan) * KM_PER_YARD,
        }
    )
    tracks = tracks if by_county else tracks[_is_whole(table)]
    if lines := tracks.index[tracks["lat"].isna()].tolist():
        warn(f"{table.name}: tracks with no touchdown point are left out, on lines {listing(lines)}")
    tracks = tracks.dropna(subset="lat")
    if tracks.empty:
        raise InputError(f"{table.name}: no row is a whole track (sg is 1) with a touchdown point")
    tracks = (join_counties(table, tracks) if by_county else tracks).reset_index(drop=True)
    east_km, north_km = offset_km(tracks["lat"], tracks["lon"], tracks.pop("end_lat"), tracks.pop("end_lon"))
    azimuth_deg = np.where(
        (east_km == 0) & (north_km == 0), np.nan, np.degrees(np.arctan2(east_km, north_km))
    )
    tracks["azimuth_deg"] = azimuth_deg % 360
    return tracks[["year", "magnitude", "lat", "lon", "azimuth_deg", "length_km", "width_km"]]


def _only(table: Table, rows: pd.Series, what: str) -> Table:
    if not rows.any():
        raise InputError(f"{table.name}: no row {what}")
    return replace(table, cells=table.cells[rows])


def _without_pacific(table: Table) -> Table:
    """Storm Events also covers Guam and American Samoa."""
    lat, lon = (table.numbers(name, allow_blank=True, between=(-180, 180)) for name in ("slat", "slon"))
    far = (lon.abs() > 130) & ((lat < 0) | (lon > 0))
    if far.any():
        warn(
            f"{table.name}: tornadoes outside America are left out, on lines {listing(far.index[far].tolist())}"
        )
    return _only(table, ~far, "is a tornado in America")


def _by_key(table: Table, *keys: str) -> list[str]:
    """The columns that have one of these headers, in the order of the keys."""
    return [name for key in keys for name in table.cells.columns if header_key(name) == key]


def _years(table: Table) -> pd.Series:
    if "yr" in table:
        years = table.integers("yr")
        table.refuse(~years.between(1000, 9999), "yr", "is not a year of four digits")
        return years
    if not (dates := _by_key(table, *_DATES)):
        raise InputError(f"{table.name}: no column 'yr' or 'date' tells the year")
    years = table.cells[dates[0]].str.extract(r"\b((?:19|20)\d\d)(?:\d\d){0,2}\b")[0]
    table.refuse(years.isna(), dates[0], "has no year of four digits; add a column 'yr'")
    return years.astype(np.int64)


def _magnitudes(table: Table) -> pd.Series:
    """A rating may be written as 2, F2 or EF2; an unknown one as -9 or EFU."""
    cells = table.cells["mag"].str.replace(r"(?i)^(?:E?F-?(?=\d)|(?:E?F-?)?U(?:nk|nknown)?$)", "", regex=True)
    plain = replace(table, cells=table.cells.assign(mag=cells))
    magnitude = plain.numbers("mag", allow_blank=True).replace(UNKNOWN_MAGNITUDE, np.nan)
    table.refuse(magnitude.notna() & ~magnitude.isin(range(6)), "mag", "is not 0 to 5, or -9 for unknown")
    return magnitude


def _is_whole(table: Table) -> pd.Series:
    """Which of SPC's rows are whole tracks."""
    if "sg" in table:
        segment = table.integers("sg")
        table.refuse(
            ~segment.isin([1, 2, 3, -9]), "sg", "is not 1 (a whole track), 2, 3 or -9 (a part of one)"
        )
        return segment == 1
    if len(states := _by_key(table, "ns", "sn")) == 2:
        # ns counts a track's states, and sn is 1 in a row that covers all of the track in one state.
        return (table.integers(states[0]) == 1) == (table.integers(states[1]) == 1)
    # A track's part in its first state begins where and when the track does, and is shorter.
    same_start = [*_by_key(table, "om", "yr", "mo", "dy", "time", *_DATES), "slat", "slon"]
    repeats = table.cells.duplicated(same_start) & ~table.cells.duplicated([*same_start, "len"])
    if lines := repeats.index[repeats].tolist():
        warn(
            f"{table.name}: with no column sg, every row counts as a whole track. Some begin on the day and at the "
            f"place of an earlier one, and may repeat a part of it: lines {listing(lines, most=5)}"
        )
    return pd.Series(True, table.cells.index)


def _point(table: Table, lat_column: str, lon_column: str) -> tuple[pd.Series, pd.Series]:
    """Latitude and longitude by line; both NaN where either is blank or 0."""
    lat, lon = (table.numbers(c, allow_blank=True, between=(-180, 180)) for c in (lat_column, lon_column))
    table.refuse((lat < 0) | (lat >= 90), lat_column, "is no latitude of the US; is it the longitude?")
    table.refuse(lon > 0, lon_column, "is east of Greenwich; longitudes in the US are negative")
    known = (lat > 0) & (lon < 0)
    return lat.where(known), lon.where(known)
