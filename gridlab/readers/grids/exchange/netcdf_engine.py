"""A program that turns PyPSA's netCDF file on its input into tables, as JSON on its output.

Its arguments are the components to read.
"""

import io
import json
import sys
from typing import Any

import h5py
import numpy as np


def tables(content: bytes, components: list[str]) -> dict[str, dict[str, list[Any]]]:
    """The columns of each table, under the name that its CSV file has. A series keeps its first snapshot."""
    file = h5py.File(io.BytesIO(content))
    found: dict[str, dict[str, list[Any]]] = {}
    for name in file:
        component = next((c for c in components if name.startswith(f"{c}_") or name == c), None)
        if component is None:
            continue
        column, variable = name[len(component) + 1 :], _variable(file, name)
        if column.startswith("pw_"):
            found[f"{component}-{column[3:]}-pw"] = {}
        elif column.startswith("t_") and f"{name}_i" in file:
            if variable.ndim != 2:
                raise ValueError("it has several scenarios; export one alone")
            if len(variable):
                names = _cells(_variable(file, f"{name}_i")[()])
                found[f"{component}-{column[2:]}"] = {"name": names, column[2:]: _cells(variable[0])}
        elif not column.startswith("t_"):
            if variable.ndim != 1 and variable.dtype != "S1":
                raise ValueError("it has several scenarios; export one alone")
            found.setdefault(component, {})["name" if column in ("i", "") else column] = _cells(variable[()])
    return found


def _variable(file: h5py.File, name: str) -> h5py.Dataset:
    """HDF5 lets a variable stand for the content of another file, which an upload must never reach."""
    if isinstance(file.get(name, getlink=True), h5py.HardLink):
        variable = file[name]
        if not variable.external and not variable.is_virtual:
            return variable
    raise ValueError(f"{name} points to data elsewhere")


def _cells(values: Any) -> list[Any]:
    if values.dtype == "S1" and values.ndim == 2:  # text, with one letter in each cell
        values = np.array([b"".join(letters) for letters in values])
    return [cell.decode(errors="replace") if isinstance(cell, bytes) else cell for cell in values.tolist()]


if __name__ == "__main__":
    json.dump(tables(sys.stdin.buffer.read(), sys.argv[1:]), sys.stdout, default=str)
