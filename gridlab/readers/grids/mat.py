"""A grid from a MATPOWER `.mat` file."""

import json
from pathlib import Path

from gridlab.errors import InputError
from gridlab.grid import Grid
from gridlab.readers.files import Upload
from gridlab.readers.grids.case import grid_from_case
from gridlab.readers.isolated import run_isolated

ENGINE = Path(__file__).with_name("mat_engine.py")


def read_mat(file: Upload, name: str) -> Grid:
    """The grid called `name` in a file of MATLAB's versions 4 to 7. Nothing in it is run or unpickled."""
    if file.content.startswith((b"MATLAB 7.3", b"\x89HDF", b"# Created by Octave")):
        raise InputError(
            f"{file.name}: gridlab does not read MATLAB's v7.3 (HDF5) files or Octave's text files; "
            "save the case again with save('case.mat', 'mpc', '-v7')"
        )
    fault = f"{file.name}: this is not a .mat file, or it is damaged or too large"
    case = json.loads(run_isolated(ENGINE, fault, content=file.content))
    if "error" in case:
        raise InputError(f"{file.name}: {case['error']}")
    return grid_from_case(case, name, file.name)
