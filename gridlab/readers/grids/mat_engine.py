"""A program that turns a `.mat` file on its input into the case's fields, as JSON on its output."""

import io
import json
import sys
from typing import Any

import numpy as np
from scipy.io import loadmat

FIELDS = ("version", "baseMVA", "bus", "gen", "branch", "gencost", "dcline")


def fields(content: bytes) -> dict[str, Any]:
    """The fields of the file's one case: a struct of any name, or loose variables as in version 1."""
    variables = loadmat(io.BytesIO(content), simplify_cells=True)  # type: ignore[arg-type]
    cases = {name: v for name, v in variables.items() if isinstance(v, dict) and "bus" in v}
    if len(cases) > 1:
        return {"error": f"it holds several cases, {' and '.join(cases)}; save one alone"}
    case = next(iter(cases.values()), {"version": "1"} | variables)
    found = {key: np.asarray(case[key]).tolist() for key in FIELDS if key in case}
    for key in case.keys() & {"bus_name", "genfuel"}:
        found[key] = [text if isinstance(text, str) else "" for text in np.ravel(case[key])]
    return found


if __name__ == "__main__":
    json.dump(fields(sys.stdin.buffer.read()), sys.stdout, default=str)
