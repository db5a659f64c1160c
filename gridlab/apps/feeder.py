"""The app of the feeder lesson: supply paths, failures and new ties."""

from collections.abc import Hashable
from functools import partial
from typing import Any

import ipywidgets as widgets
import pandas as pd

from gridlab import charts
from gridlab.apps.files import MAX_BUSES, Download, UploadButton
from gridlab.apps.panel import Panel
from gridlab.charts.canvas import Canvas
from gridlab.errors import InputError
from gridlab.feeder import Feeder
from gridlab.methods import upstream
from gridlab.readers import Upload, load_feeder

_TITLES = {
    "case33bw": "33 buses, Baran and Wu",
    "case69": "69 buses",
    "case136ma": "136 buses",
    "case533mt_hi": "533 buses, a real network",
}
_MOST_PATHS_DRAWN = 200
_MAP_SIZE = 620, 510
_TERMS = {
    "Feeder": "The local network that carries power from a substation, its source, to the customers.",
    "Asset": "Any piece of the feeder that can fail, such as a bus, a cable or a switch.",
    "Load point": "An asset at which customers take power.",
    "Tie": "A connection that is normally open. After a failure it can be closed, to bring power another way.",
    "Supply path": "A way from a source to an asset. “Ties a path” is the most ties that one path may use.",
    "Robustness": "A score for an asset's supply. It is higher with more paths, if they are short and share few "
    "assets. It is 0 with no supply, and 1 for a source. It is not a probability.",
    "Network robustness": "The mean robustness of the load points.",
    "Criticality": "The share of the network robustness that is lost if this one asset fails.",
}


class FeederApp(Panel):
    """An app that shows how robust the supply of a distribution feeder is.

    A supply path leads from a source to an asset. An asset's upstream robustness is higher if it has more
    paths, and if they are short and share few assets. Its criticality is the fraction of the feeder's
    robustness that is lost without it. The map is coloured by one of the two.

    A click on an asset shows its paths, fails it, or starts a new tie. A tie is a normally open connection.

    Parameters
    ----------
    feeder : Feeder or str, optional
        The feeder to open with, or the name or path of one, as `gridlab.load_feeder` takes it.

    Raises
    ------
    InputError
        If the feeder has over 15,000 assets.

    See Also
    --------
    gridlab.methods.upstream : The methods behind the app.

    Examples
    --------
    >>> import gridlab as gl
    >>> app = FeederApp(gl.Feeder.from_edges(["SA", "AB", "AC", "BT", "CT"], sources=["S"], loads=["T"]))
    >>> app.table()["criticality"].round(2).to_dict()
    {'S': 1.0, 'A': 1.0, 'T': 1.0, 'B': 0.33, 'C': 0.33}
    """

    def __init__(self, feeder: Feeder | str = "case33bw") -> None:
        super().__init__(
            "Upstream robustness of a feeder",
            "Click an asset to see its supply paths. Or change what a click does: fail an asset, or pick "
            "two and join them with a new tie.",
            _TERMS,
        )
        feeder = load_feeder(feeder)
        self._feeders, self._tables = {feeder.name: feeder}, dict[str, Upload]()
        self.menu = widgets.Dropdown()
        self.colour = widgets.ToggleButtons(options=["Criticality", "Robustness"])
        self.action = widgets.ToggleButtons(options=["Paths", "Fail", "Add a tie"])
        self.asset = widgets.Dropdown(description="Asset")
        self.max_ties = self.slider("Ties a path", self._refresh, 1, 0, 3)
        self.map, self.ranking = self.chart(self._click), self.chart(self._click)
        self.on(self.menu, self._choose)
        self.on(self.colour, self._draw)
        tables = [
            UploadButton(self, name.capitalize(), partial(self._use_table, name))
            for name in ("assets", "connections")
        ]
        self.arrange(
            [
                *(
                    "Feeder",
                    self.menu,
                    UploadButton(self, "Upload grid or workbook", lambda file: self._open(load_feeder(file))),
                ),
                *("Or upload two tables", widgets.HBox(tables), "Colour by", self.colour),
                *(
                    "A click on an asset",
                    self.action,
                    self.asset,
                    self.button(
                        "Click this asset", lambda: self._act_on(self._feeder.assets.index[self.asset.index])
                    ),
                    self.max_ties,
                    self.button("Undo every change", lambda: self._open(self._base)),
                ),
                *("Results", Download(self, "feeder_ranking.csv", self.table)),
            ],
            [widgets.HBox([self.map, self.ranking])],
        )
        with self._working():
            self._open(feeder)

    def table(self) -> pd.DataFrame:
        """Every asset's robustness and criticality, with the user's failures and new ties.

        Returns
        -------
        pandas.DataFrame
            Indexed by asset, the most critical first:

            - `kind`: the kind of asset.
            - `source`, `load`, `tie`: whether it is a source, a load point, or a tie.
            - `robustness`: its upstream robustness, which is 0 with no supply and 1 for a source.
            - `criticality`: the fraction of the feeder's robustness that is lost without it.
        """
        table = self._feeder.assets[["kind", "source", "load", "tie"]].join(self._values)
        return table.sort_values("criticality", ascending=False, kind="stable")

    def _choose(self) -> None:
        try:
            self._open(self._feeders.get(self.menu.value) or load_feeder(self.menu.value))
        finally:
            self.menu.value = self._base.name

    def _use_table(self, name: str, file: Upload) -> None:
        self._tables[name] = file
        if missing := {"assets", "connections"} - set(self._tables):
            self.note(f"{file.name} is taken as the {name}. Now upload the {missing.pop()}.")
        else:
            self._open(load_feeder(self._tables["assets"], self._tables["connections"]))
            self._tables.clear()

    def _open(self, feeder: Feeder) -> None:
        if len(feeder.assets) > MAX_BUSES:
            raise InputError(f"{feeder.name} has over {MAX_BUSES:,} assets, the most that an app draws")
        self._compute(feeder, [])
        self._base = self._feeders[feeder.name] = feeder
        self._canvas = charts.feeders.canvas_of(feeder, *_MAP_SIZE)
        self._before = upstream.network_robustness(feeder, self.max_ties.value)
        # Open on the most critical load point that the feeder can do without: it has few paths, so they are clear.
        critical = self._values["criticality"][feeder.assets["load"]].fillna(0)
        self._chosen: Hashable = critical.mask(critical > 0.999, 0).idxmax()
        self._tie_from: Hashable | None = None
        self.menu.options = [
            (_TITLES.get(name, name), name) for name in dict.fromkeys([*_TITLES, *self._feeders])
        ]
        self.menu.value = feeder.name
        self._draw()

    def _compute(self, feeder: Feeder, failed: list[Hashable]) -> None:
        """Nothing is replaced unless the new state can be computed."""
        robustness = upstream.robustness(feeder, self.max_ties.value, failed=failed)
        supplied = bool(robustness[feeder.assets["load"]].any()) or not failed
        criticality = upstream.criticality(feeder, self.max_ties.value, failed=failed) if supplied else 0.0
        self._feeder, self._failed, self._values = (
            feeder,
            failed,
            robustness.to_frame().assign(criticality=criticality),
        )

    def _refresh(self) -> None:
        self._compute(self._feeder, self._failed)
        self._before = upstream.network_robustness(self._base, self.max_ties.value)
        self._draw()

    def _click(self, click: dict[str, Any]) -> None:
        names = self._feeder.assets.index
        matches = names[names.map(str) == (click["datum"] or {}).get("asset")]
        if not matches.empty:
            self._act_on(matches[0])

    def _act_on(self, asset: Hashable) -> None:
        self._chosen = asset
        if self.action.value == "Fail":
            failed = [other for other in self._failed if other != asset]
            self._compute(self._feeder, failed if asset in self._failed else [*failed, asset])
        elif self.action.value == "Add a tie" and self._tie_from in (None, asset):
            self._tie_from = asset
            self.note(f"The tie starts at {asset}. Click its other end.")
        elif self.action.value == "Add a tie":
            ends, self._tie_from = [self._tie_from, asset], None
            self._compute(self._feeder.with_tie(*ends), self._failed)
            places = self._canvas.positions
            middle = places.iloc[self._feeder.locate(ends)].mean().to_frame().T
            self._canvas = Canvas(pd.concat([places, middle], ignore_index=True), False, *_MAP_SIZE)
        self._draw()

    def _draw(self) -> None:
        feeder, values, canvas = self._feeder, self._values, self._canvas
        self.asset.options = tuple(feeder.assets.index.map(str))
        self.asset.index = int(feeder.locate([self._chosen])[0])
        loads = values["robustness"][feeder.assets["load"]]
        figures = {
            "Network robustness": f"{loads.mean():.4f}",
            "Change": f"{loads.mean() / self._before - 1:+z.1%}" if self._before else "–",
            "Loads cut off": f"{(loads == 0).sum():,}",
        }
        paths = upstream.supply_paths(feeder, self._chosen, self.max_ties.value, failed=self._failed)[
            "path"
        ].to_list()
        figures |= {
            "Asset": str(self._chosen),
            "Its paths": f"{len(paths):,}",
            "Its robustness": f"{values['robustness'][self._chosen]:.4f}",
        }
        self.report(figures)
        self.explain(self._asset_in_words(len(paths), loads), self._changes_in_words(loads))
        chosen = pd.DataFrame({"at": [self.asset.index]})
        shown = values[self.colour.value.lower()]
        self.map.show(
            lambda: canvas.draw(
                canvas.points(chosen, "at", size=700, color=charts.theme.BLUE, filled=False, strokeWidth=2.5),
                *charts.feeders.layers(canvas, feeder, shown, paths[:_MOST_PATHS_DRAWN], self._failed),
                title="Blue marks the supply paths of the asset in the ring",
                zoom=True,
            )
        )
        top = values.nlargest(15, "criticality")
        self.ranking.show(
            lambda: charts.bars(top, "asset", "criticality", title="The most critical assets", width=170)
        )

    def _asset_in_words(self, paths: int, loads: pd.Series) -> str:
        name, robustness = f"“{self._chosen}”", self._values["robustness"][self._chosen]
        if self._chosen in self._failed:
            return f"{name} has failed."
        if not paths:
            return f"No supply path reaches {name}."
        return (
            f"{name} has {paths:,} supply {'path' if paths == 1 else 'paths'}. Its robustness is {robustness:.4f}, "
            f"and the mean of the load points is {loads.mean():.4f}. Higher is safer."
        )

    def _changes_in_words(self, loads: pd.Series) -> str:
        if not self._failed and self._feeder is self._base:
            return "Add a tie, and see how much it helps."
        cut_off = f"{(loads == 0).sum():,} of the load points are cut off." if (loads == 0).any() else ""
        return f"Your changes take the network robustness from {self._before:.4f} to {loads.mean():.4f}. " + (
            cut_off or "Every load point can still be supplied."
        )
