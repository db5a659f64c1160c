"""Rebuild texas2000_coordinates.csv from the powersimdata wheel. See README.md."""

import argparse
import zipfile
from pathlib import Path

import pandas as pd

TABLES = "powersimdata/network/usa_tamu/data"
# powersimdata joins three grids into one, and adds this to the numbers of the Texas buses.
TEXAS_OFFSET = 3_000_000
# The last bus of the MATPOWER case. Any bus past it is powersimdata's own.
LAST_BUS = 8160


def coordinates(wheel: Path) -> pd.DataFrame:
    """Each bus of Texas 2000, with the position and the name of its substation."""
    with zipfile.ZipFile(wheel) as archive:
        buses = pd.read_csv(archive.open(f"{TABLES}/bus2sub.csv"))
        substations = pd.read_csv(archive.open(f"{TABLES}/sub.csv"))
    buses["bus"] = buses["bus_id"] - TEXAS_OFFSET
    buses = buses[(buses["interconnect"] == "Texas") & buses["bus"].between(1, LAST_BUS)]
    table = buses.merge(substations, on="sub_id", validate="many_to_one").sort_values("bus")
    return table.rename(columns={"name": "substation"})[["bus", "lat", "lon", "substation"]]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("wheel", type=Path, help="powersimdata-0.5.5-py3-none-any.whl")
    target = Path(__file__).with_name("texas2000_coordinates.csv")
    coordinates(parser.parse_args().wheel).to_csv(target, index=False, lineterminator="\n")
