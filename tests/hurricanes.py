"""Made-up hurricanes, and the checks of the wind model against the reference data."""

import pandas as pd

from gridlab.hazards.hurricane import peak_wind, track_of


def moving(lat, lon, wind_ms, storm="A", hours=12, start="2001-09-01", **more):
    """A storm with a fix at each place, so many hours apart."""
    time = pd.date_range(start, periods=len(lat), freq=f"{hours}h")
    return pd.DataFrame({"storm": storm, "time": time, "lat": lat, "lon": lon, "wind_ms": wind_ms, **more})


def standing(lat, lon, wind_ms, **more):
    return moving([lat, lat], [lon, lon], wind_ms, hours=1, **more)


def county_differences(folder, tracks):
    """By storm: our peak wind less stormwindmodel's, in the counties where that is over 15 m/s."""
    centres = pd.read_csv(folder / "texas_county_centres.csv")[["fips", "lat", "lon"]]
    texas = pd.read_csv(folder / "winds_willoughby_texas.csv").merge(centres)
    katrina = pd.read_csv(folder / "winds_willoughby_katrina.csv").assign(storm_id="AL122005", name="KATRINA")
    counties = pd.concat([katrina, texas]).query("sustained_ms > 15")
    return {
        name.title(): peak_wind(track_of(tracks, storm), rows["lat"], rows["lon"]) - rows["sustained_ms"]
        for (storm, name), rows in counties.groupby(["storm_id", "name"], sort=False)
    }


def stepped(steps):
    """The wind aloft over the track's wind, as stormwindmodel has it."""
    return 1 / steps["on_land"].map({True: 0.72, False: 0.9}).to_numpy()
