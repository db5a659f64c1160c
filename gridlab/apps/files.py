"""The controls through which a user's files come into an app, and its tables go out."""

from collections.abc import Callable, Sequence
from typing import Any

import anywidget
import ipywidgets as widgets
import pandas as pd
import traitlets

from gridlab.apps.job import Job, Task
from gridlab.apps.panel import Panel
from gridlab.errors import InputError
from gridlab.export import csv_bytes
from gridlab.grid import Grid
from gridlab.readers import Upload, load_grid

MAX_UPLOAD_MB = 100
MAX_BUSES = 15_000
TITLES = {
    "case14": "IEEE 14",
    "case30": "IEEE 30",
    "case39": "New England 39",
    "case118": "IEEE 118",
    "case300": "IEEE 300",
    "case_ACTIVSg200": "Illinois 200",
    "case_ACTIVSg500": "South Carolina 500",
    "case1354pegase": "Europe 1354",
    "case_ACTIVSg2000": "Texas 2000",
}


class UploadButton(anywidget.AnyWidget):
    """A button that lets the user choose a file of up to 100 MB.

    Parameters
    ----------
    panel : Panel
        The app that it belongs to. Errors and warnings appear there.
    label : str
        The text on the button.
    use : callable
        Called as an action of the panel, with the file as an `Upload`. Every reader of gridlab takes one.
    """

    _esm = """
    export default { render({ model, el }) {
      const input = Object.assign(document.createElement("input"), { type: "file", hidden: true });
      const button = Object.assign(document.createElement("button"), {
        className: "jupyter-button", textContent: model.get("label"), onclick: () => input.click(),
      });
      input.onchange = async () => {
        const [file] = input.files;
        if (!file) return;
        // In pieces, because a message over 10 MB would close the page's connection without a word.
        const piece = 4e6, sent = file.size > model.get("limit") ? 0 : file.size;
        for (let at = 0; at === 0 || at < sent; at += piece) {
          const bytes = await file.slice(at, Math.min(at + piece, sent)).arrayBuffer();
          model.send({ name: file.name, size: file.size, at, last: at + piece >= sent }, undefined, [bytes]);
        }
        input.value = "";
      };
      el.classList.add("gridlab-button");
      el.append(button, input);
    } };
    """
    label = traitlets.Unicode().tag(sync=True)
    limit = traitlets.Int().tag(sync=True)

    def __init__(self, panel: Panel, label: str, use: Callable[[Upload], object]) -> None:
        super().__init__(label=label, limit=MAX_UPLOAD_MB * 10**6)
        content = bytearray()

        def finish(file: dict[str, Any]) -> None:
            if file["size"] > MAX_UPLOAD_MB * 10**6:
                raise InputError(
                    f"{file['name']} is over {MAX_UPLOAD_MB} MB, the most that an app takes. "
                    "Compress it with gzip, or load it from its path in a notebook."
                )
            use(Upload(file["name"], bytes(content)))

        def receive(_: Any, file: dict[str, Any], pieces: list[memoryview]) -> None:
            content[file["at"] :] = b"".join(pieces)
            if file["last"]:
                panel.attempt(lambda: finish(file))
                content.clear()

        self.on_msg(receive)


class GridChooser(widgets.VBox):
    """A menu of grids, with buttons to upload a grid and its coordinates.

    An uploaded grid is added to the menu. A grid of over 15,000 buses is refused in the page.

    Parameters
    ----------
    panel : Panel
        The app that it belongs to. Errors and warnings appear there.
    grid : Grid
        The grid that is chosen at the start. `use` is not called for it.
    use : callable
        Called with each newly chosen `Grid`. If it raises an error, the menu goes back to the grid before.
    names : sequence of str, optional
        The bundled cases to offer. The default is nine cases, of 14 to 2,000 buses.

    Attributes
    ----------
    menu : ipywidgets.Dropdown
        The menu. Its `value` is the name of the chosen grid.

    Examples
    --------
    >>> import gridlab as gl
    >>> panel = Panel("Grids", "Choose one.")
    >>> chooser = GridChooser(panel, gl.load_grid("case9"), lambda grid: print(len(grid.buses)))
    >>> chooser.menu.value = "case14"
    14
    """

    def __init__(
        self, panel: Panel, grid: Grid, use: Callable[[Grid], object], names: Sequence[str] = tuple(TITLES)
    ) -> None:
        self._use, self._grids = use, {grid.name: grid}
        self._names, self._current, self._latest = list(names), grid, grid
        self.menu = widgets.Dropdown()
        self._list()
        panel.on(
            self.menu,
            lambda: self._switch(lambda: self._grids.get(self.menu.value) or load_grid(self.menu.value)),
        )
        self.grid_button = UploadButton(
            panel, "Upload grid", lambda file: self._switch(lambda: load_grid(file))
        )
        self.coordinates_button = UploadButton(
            panel, "Coordinates", lambda file: self._switch(lambda: load_grid(self._latest, coordinates=file))
        )
        super().__init__([self.menu, widgets.HBox([self.grid_button, self.coordinates_button])])

    def _switch(self, load: Callable[[], Grid]) -> None:
        try:
            # Coordinates go with the latest grid, even one that the app refused for want of them.
            grid = self._latest = load()
            if len(grid.buses) > MAX_BUSES:
                raise InputError(
                    f"{grid.name} has {len(grid.buses):,} buses, and an app draws up to {MAX_BUSES:,}. "
                    "Use the package from a notebook or a script."
                )
            self._use(grid)
            self._current = self._grids[grid.name] = grid
        finally:
            self._list()

    def _list(self) -> None:
        titles = TITLES | {"california": "California"}
        options = tuple(
            (titles.get(name, name), name) for name in dict.fromkeys([*self._names, *self._grids])
        )
        if options != self.menu.options:
            self.menu.options = options
        self.menu.value = self._current.name


class Download(anywidget.AnyWidget):
    """A button that saves a table as a CSV file, or any other file, on the user's computer.

    Parameters
    ----------
    panel : Panel
        The app that it belongs to. Errors and warnings appear there.
    name : str
        The name of the file, with its ending, such as ".csv".
    table : callable
        A function with no arguments that returns a DataFrame. It is called each time that the button is
        pressed, so the file holds the present results. If the table is slow to make, return a task that makes
        it, as `Job` takes one. For a file of another kind, return its bytes.
    label : str, optional
        The text on the button.

    Attributes
    ----------
    job : Job
        The progress bar and Cancel of a slow table. Pass it to `Panel.arrange` after the button.

    Examples
    --------
    >>> import pandas as pd
    >>> panel = Panel("Flows", "Save the table.")
    >>> button = Download(panel, "flows.csv", lambda: pd.DataFrame({"flow_mw": [30, 60]}))
    >>> panel.arrange(["Results", button], [])
    """

    _esm = """
    export default { render({ model, el }) {
      const button = Object.assign(document.createElement("button"), {
        className: "jupyter-button", textContent: model.get("label"),
      });
      let asked = false;
      button.onclick = () => { asked = true; model.send({}); };
      model.on("msg:custom", ({ name, text }, buffers) => {
        if (!asked) return;
        asked = false;
        const href = URL.createObjectURL(new Blob(text ? [text] : buffers, { type: text ? "text/csv" : "" }));
        Object.assign(document.createElement("a"), { href, download: name }).click();
        setTimeout(() => URL.revokeObjectURL(href), 60000);
      });
      el.classList.add("gridlab-button");
      el.append(button);
    } };
    """
    label = traitlets.Unicode().tag(sync=True)

    def __init__(
        self,
        panel: Panel,
        name: str,
        table: Callable[[], pd.DataFrame | bytes | Task],
        label: str = "Download the table (CSV)",
    ) -> None:
        super().__init__(label=label)
        self._task: Task

        def save(result: pd.DataFrame) -> None:
            self.send({"name": name, "text": csv_bytes(result).decode()})

        def answer() -> None:
            result = table()
            if isinstance(result, bytes):
                self.send({"name": name}, [result])
            elif isinstance(result, pd.DataFrame):
                self.job.cancel()
                save(result)
            else:
                self._task = result
                self.job.start()

        self.job = Job(panel, "", lambda: self._task, save)
        start, cancel = self.job.start_button, self.job.cancel_button
        start.layout.display = cancel.layout.display = "none"
        widgets.dlink((cancel, "disabled"), (cancel.layout, "display"), lambda off: "none" if off else None)
        self.on_msg(lambda *_: panel.attempt(answer))
