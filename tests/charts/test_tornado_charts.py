import numpy as np
import pandas as pd
import pytest
import vl_convert

import gridlab as gl
from gridlab import charts
from gridlab.charts import tornado
from gridlab.charts.canvas import Canvas
from gridlab.charts.theme import VEGA_LITE
from gridlab.geo import offset_km
from gridlab.hazards.tornado import Climatology, TornadoHazard
from tests.tornadoes import placed_grid, records, track

GRID = placed_grid([(1, 2), (2, 3)], {1: (-5, 5), 2: (5, 5), 3: (400, 300)})


def svg(chart):
    charts.setup()
    return vl_convert.vegalite_to_svg(chart.to_dict(), vl_version=VEGA_LITE)


def test_a_footprint_is_its_rectangle_with_an_outline_or_else_a_dot():
    rectangles, dots = tornado.footprints(Canvas.of(GRID), [track(azimuth_deg=90), track(azimuth_deg=None)])
    corners = np.column_stack(offset_km(38, -98, rectangles.data["y"], rectangles.data["x"]))
    assert corners == pytest.approx(np.array([[0, 1], [10, 1], [10, -1], [0, -1]]), abs=1e-3)
    assert rectangles.mark.strokeWidth > 1
    assert dots.data[["x", "y"]].to_numpy().tolist() == [[-98, 38]]
    with pytest.raises(gl.InputError, match="coordinates"):
        tornado.footprints(Canvas.of(gl.load_grid("case9")), [track()])


def test_a_map_of_tracks_shows_magnitudes_and_damage_and_zooms_in():
    tracks = pd.DataFrame([track(), track(magnitude=None)])
    whole, close = (tornado.tracks_map(GRID, tracks, "A", [gl.Branch(1)], close_up=z) for z in (False, True))
    drawn = svg(close)
    assert [text for text in ("EF3", "Unknown", "Failed: 1–2") if text not in drawn] == []
    spans = [
        np.ptp(chart.to_dict()["layer"][0]["encoding"]["x"]["scale"]["domain"]) for chart in (whole, close)
    ]
    assert spans[1] < spans[0] / 5
    assert "Nothing" in svg(tornado.tracks_map(GRID, tracks[:0], "Nothing", close_up=True))


def test_the_density_map_draws_the_hazards_rate():
    hazard = TornadoHazard(GRID, region=(37, 39, -99, -97))
    chart = tornado.density_map(hazard, "Density")
    tiles = chart.layer[0].data
    expected = 1e4 * hazard.strike_rate(tiles["y"] + 0.05, tiles["x"] + 0.05)
    assert tiles["rate"].to_numpy() == pytest.approx(expected, abs=1e-3)
    assert "per 10,000 km²" in svg(chart)


def test_each_magnitude_with_widths_gets_a_qq_plot():
    drawn = svg(tornado.width_qq(Climatology.bundled(), tracks=records(20, magnitude=[2, 4] * 10)))
    assert [f"EF{magnitude}" in drawn for magnitude in (2, 3, 4, 5)] == [True, False, True, False]
