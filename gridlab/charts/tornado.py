"""Charts of tornadoes: where they touch down, their footprints, and the fit of their widths.

References
----------
- P. Banwait, "Power grid asset restoration sequencing and importance metric for improved resilience", thesis,
  2025.
"""

from dataclasses import dataclass
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from gridlab.charts import maps
from gridlab.charts.canvas import Canvas
from gridlab.charts.theme import BLUE, GREY, INK, SEVERITY
from gridlab.errors import InputError
from gridlab.geo import require_coordinates
from gridlab.grid import Damage, Grid
from gridlab.hazards.tornado import TornadoHazard
from gridlab.hazards.tornado.climatology import Climatology
from gridlab.hazards.tornado.footprint import corners
from gridlab.hazards.tornado.region import CONTIGUOUS_US, PIXELS_PER_DEG, Region, middles
from gridlab.hazards.tornado.tracks import as_tracks

__all__ = ["density_map", "footprints", "tracks_map", "width_qq"]

_COLOURS = {"Unknown": GREY, "EF0": "#9ecae1", "EF1": "#4292c6"} | {
    f"EF{n + 1}": SEVERITY[n] for n in (1, 2, 3, 4)
}
_DENSITY = ["#fffdf5", "#fdecb8", "#f8c471", "#ec8f4c"]  # pale, so that the grid shows on top
_TILES = 80  # at most, along a side of the density map


@dataclass(frozen=True, eq=False)
class Window(Canvas):
    """A map that is framed on its `view`, not on its nodes."""

    view: Region = CONTIGUOUS_US

    @property
    def stroke(self) -> float:
        seen = self.positions[self.view.holds(self.positions["y"], self.positions["x"])]
        return min(Canvas(seen).stroke, 2.0) if len(seen) else 2.0

    def _frame(self) -> tuple[list[float], list[float], tuple[int, int]]:
        south, north, west, east = self.view
        box = pd.DataFrame({"x": [west, east], "y": [south, north]})
        return Canvas(box, True, self.width, self.height)._frame()


def density_map(hazard: TornadoHazard, title: str, *, width: int = 620, height: int = 440) -> alt.LayerChart:
    """A map of how often tornadoes touch down around a grid.

    The colour is the number of touchdowns of EF2 and up in a year, per 10,000 km². A touchdown is the point
    where a tornado's track starts.

    Parameters
    ----------
    hazard : TornadoHazard
        The hazard. The map covers its region, and shows its grid on top.
    title, width, height : str, int, int
        The heading, and optionally the largest size of the map, in pixels.

    Examples
    --------
    >>> import gridlab as gl
    >>> from gridlab.hazards.tornado import TornadoHazard
    >>> grid = gl.sketch_grid([(1, 2, 0.1)], loads={2: 40})
    >>> grid = grid.replace(buses=grid.buses.assign(lat=[35.0, 35.0], lon=[-97.6, -97.4]))
    >>> chart = density_map(TornadoHazard(grid), "Tornadoes in Oklahoma")
    """
    south, north, west, east = region = hazard.region
    canvas = Window(Canvas.of(hazard.grid).positions, True, width, height, region)
    step = np.ceil(max(north - south, east - west) * PIXELS_PER_DEG / _TILES) / PIXELS_PER_DEG
    lat, lon = (
        np.r_[np.arange(low, high - 1e-9, step), high] for low, high in [(south, north), (west, east)]
    )
    row, column = np.indices((len(lat) - 1, len(lon) - 1)).reshape(2, -1)
    rate = 1e4 * hazard.strike_rate(middles(lat)[row], middles(lon)[column])
    tiles = pd.DataFrame(
        {"x": lon[column], "x2": lon[column + 1], "y": lat[row], "y2": lat[row + 1], "rate": rate}
    )
    name = ["Touchdowns a year", "per 10,000 km²"]
    scale = {"domain": [0, float(rate.max())], "range": _DENSITY, "interpolate": "lab"}
    heat = canvas.place(tiles[rate > 0].round(3)).mark_rect(clip=True, strokeWidth=0.6)
    heat = heat.encode(
        x2="x2",
        y2="y2",
        color=alt.Color("rate:Q", title=name, scale=scale, legend={"gradientLength": 130, "tickCount": 4}),
        stroke=alt.Stroke("rate:Q", scale=scale, legend=None),  # closes the seams between tiles
        tooltip=alt.Tooltip("rate:Q", title=" ".join(name), format=".2f"),
    )
    lines = canvas.lines(maps.branch_table(hazard.grid)[["from_bus", "to_bus"]], color=INK, opacity=0.45)
    chart = canvas.draw(lines, title=title, subtitle=f"{hazard.per_year:.3g} tornadoes of EF2 and up a year")
    chart.layer = [heat, *chart.layer]  # under the state borders too
    return chart


def footprints(canvas: Canvas, tracks: pd.DataFrame) -> list[alt.Chart]:
    """The layers that draw tornadoes' footprints on a map, coloured by magnitude.

    A footprint is the rectangle of ground that a tornado covers. It has an outline, so that a narrow one can
    be seen. A track with no azimuth or no length is drawn as a dot at its touchdown.

    Parameters
    ----------
    canvas : Canvas
        The canvas of a grid that has coordinates.
    tracks : pandas.DataFrame
        A row for each tornado, as from `TornadoHazard.sample`. It needs `magnitude` (0 to 5), the
        touchdown's `lat` and `lon` in degrees, `azimuth_deg` (clockwise from north), `length_km` and
        `width_km`. All but `lat` and `lon` may be NaN.

    Returns
    -------
    list of altair.Chart
        The layers, for `Canvas.draw`.

    See Also
    --------
    tracks_map : The whole map in one call.

    Examples
    --------
    >>> import gridlab as gl
    >>> import pandas as pd
    >>> grid = gl.sketch_grid([(1, 2, 0.1)], loads={2: 40})
    >>> grid = grid.replace(buses=grid.buses.assign(lat=[35.0, 35.0], lon=[-97.6, -97.4]))
    >>> track = dict(magnitude=3, lat=34.95, lon=-97.5, azimuth_deg=20, length_km=12, width_km=0.8)
    >>> canvas = Canvas.of(grid)
    >>> chart = canvas.draw(*footprints(canvas, pd.DataFrame([track])), title="One footprint")
    """
    if not canvas.geographic:
        raise InputError("footprints need a map by coordinates, and this grid has none")
    tracks = as_tracks(tracks).sort_values("magnitude", na_position="first", kind="stable", ignore_index=True)
    lat, lon = corners(tracks.fillna({"width_km": 0}).to_numpy())
    has_rectangle = ~np.isnan(lat).any(axis=1)
    names = ["Unknown" if np.isnan(magnitude) else f"EF{magnitude:.0f}" for magnitude in tracks["magnitude"]]
    table = tracks[["length_km", "width_km"]].round(3).assign(magnitude=names, track=tracks.index)
    outlines = table.loc[table.index[has_rectangle].repeat(4)].assign(
        x=lon[has_rectangle].ravel().round(5),
        y=lat[has_rectangle].ravel().round(5),
        corner=np.tile(range(4), has_rectangle.sum()),
    )
    dots = table.assign(x=tracks["lon"], y=tracks["lat"])[~has_rectangle]

    shown = [name for name in _COLOURS if name in names]
    scale = {"domain": shown, "range": [_COLOURS[name] for name in shown]}
    legend = {"title": "Magnitude", "symbolType": "square", "symbolStrokeWidth": 0} if shown else None
    tooltip = [
        alt.Tooltip("magnitude:N", title="Magnitude"),
        alt.Tooltip("length_km:Q", title="Length (km)", format=".3~r"),
        alt.Tooltip("width_km:Q", title="Width (km)", format=".3~r"),
    ]
    channels: dict[str, Any] = {
        "fill": alt.Fill("magnitude:N", scale=scale, legend=legend),
        "stroke": alt.Stroke("magnitude:N", scale=scale, legend=None),
        "tooltip": tooltip,
    }
    style: dict[str, Any] = {"strokeWidth": 1.8, "strokeJoin": "round", "fillOpacity": 0.55, "clip": True}
    rectangles = canvas.place(outlines).mark_line(interpolate="linear-closed", **style)
    layers = [rectangles.encode(detail="track:N", order="corner:Q", **channels)]
    if len(dots):
        layers.append(canvas.place(dots).mark_point(size=5, opacity=1, **style).encode(**channels))
    return layers


def tracks_map(
    grid: Grid,
    tracks: pd.DataFrame,
    title: str,
    damage: Damage = (),
    *,
    close_up: bool = False,
    width: int = 620,
    height: int = 440,
) -> alt.LayerChart:
    """A map of a grid, with tornadoes' footprints and the damage that they do.

    Parameters
    ----------
    grid : Grid
        The grid to draw. It needs coordinates.
    tracks : pandas.DataFrame
        A row for each tornado, with the columns that `footprints` needs. The colour shows the magnitude.
    title : str
        The heading of the chart.
    damage : iterable of Bus or Branch, optional
        The assets to cross out. A storm's ``{asset: repair time}`` will do.
    close_up : bool, optional
        Whether to show only the area around the tracks, and not the whole grid.
    width, height : int, optional
        The largest size of the map, in pixels.

    Examples
    --------
    >>> import gridlab as gl
    >>> import pandas as pd
    >>> grid = gl.sketch_grid([(1, 2, 0.1)], loads={2: 40})
    >>> grid = grid.replace(buses=grid.buses.assign(lat=[35.0, 35.0], lon=[-97.6, -97.4]))
    >>> track = dict(magnitude=3, lat=34.95, lon=-97.5, azimuth_deg=20, length_km=12, width_km=0.8)
    >>> chart = tracks_map(grid, pd.DataFrame([track]), "It crosses the line", [gl.Branch(1)])
    """
    require_coordinates(grid, "a map of tornadoes")
    canvas, tracks = Canvas.of(grid, width, height), as_tracks(tracks)
    if close_up and len(tracks):
        lat, lon = corners(tracks.fillna(0).to_numpy())
        margin_km = max(3.0, 0.15 * tracks["length_km"].fillna(0).max())
        view = Region(lat.min(), lat.max(), lon.min(), lon.max()).widened(margin_km)
        canvas = Window(canvas.positions, True, width, height, view)
        lines, buses = maps.branch_table(grid)[["from_bus", "to_bus"]], maps.bus_table(grid)
        dots = canvas.points(buses[_in_sight(canvas, buses["bus"], buses["bus"])], color=GREY, size=14)
        layers = [
            canvas.lines(lines[_in_sight(canvas, lines["from_bus"], lines["to_bus"])]),
            dots.encode(tooltip=["bus:N", "name:N"]),
        ]
    else:
        layers = [maps.backdrop(canvas, grid), *maps.bus_dots(canvas, grid)]
    return canvas.draw(*layers, *footprints(canvas, tracks), *maps.crosses(canvas, grid, damage), title=title)


def _in_sight(canvas: Canvas, start: pd.Series, end: pd.Series) -> np.ndarray:
    """For each pair of buses, whether the line between them may cross the map, or pass just beside it."""
    low, high = np.transpose(canvas._frame()[:2])
    ends, margin = np.array([canvas._at(start).T, canvas._at(end).T]), 0.05 * (high - low)
    return ((ends.max(axis=0) >= low - margin) & (ends.min(axis=0) <= high + margin)).all(axis=1)


def width_qq(
    climatology: Climatology,
    title: str = "Observed widths against the Weibull fit",
    *,
    region: Any = CONTIGUOUS_US,
    tracks: pd.DataFrame | None = None,
) -> alt.HConcatChart:
    """Q–Q plots that test the Weibull fit to the tornadoes' widths, one for each magnitude.

    A Q–Q plot sets each observed width against the width that the fit expects at the same rank. If the fit
    is good, the dots lie on the diagonal. Compare Banwait (2025, §2.2, Figure 4).

    Parameters
    ----------
    climatology : Climatology
        The climatology whose fit is tested.
    title : str, optional
        The heading of the chart.
    region : tuple of float, optional
        (south, north, west, east), in degrees. The default is the contiguous US.
    tracks : pandas.DataFrame, optional
        Recorded tracks, as from `load_tornadoes`, to give the observed widths. By default those come from
        the climatology's own histograms.

    Returns
    -------
    altair.HConcatChart
        The plots, side by side.

    See Also
    --------
    gridlab.hazards.tornado.Climatology.width_quantiles : The numbers behind the plots.

    Examples
    --------
    >>> [panel.title.text for panel in width_qq(Climatology.bundled()).hconcat]
    ['EF2', 'EF3', 'EF4', 'EF5']
    """
    panels: list[alt.LayerChart] = []
    for magnitude, points in climatology.width_quantiles(region, tracks).groupby("magnitude"):
        points = points[["fitted_km", "observed_km"]].round(3).drop_duplicates()
        top = 1.05 * float(points.max(axis=None))
        axis = {
            "type": "quantitative",
            "scale": {"domain": [0, top], "nice": False},
            "axis": {"tickCount": 4},
        }
        place: dict[str, Any] = {
            "x": axis | {"field": "fitted_km", "title": "Weibull width (km)"},
            "y": axis | {"field": "observed_km", "title": None if panels else "Observed width (km)"},
        }
        diagonal = alt.Chart(pd.DataFrame(dict.fromkeys(points, (0, top)))).mark_line(
            color=GREY, strokeWidth=1
        )
        dots = alt.Chart(points).mark_circle(color=BLUE, size=16, opacity=0.7)
        layers = [diagonal.encode(**place), dots.encode(**place, tooltip=["fitted_km:Q", "observed_km:Q"])]
        panels.append(
            alt.LayerChart(
                layer=layers, title=alt.Title(f"EF{magnitude}", fontSize=12), width=150, height=150
            )
        )
    return alt.hconcat(*panels, title=title)
