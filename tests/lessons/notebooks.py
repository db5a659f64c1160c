"""Tiny notebooks for the tests of the runner."""

import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

PARAMETERS = 'case = "case118"  # a name, or path = a file\nseed = 0\nrerank = True\nalphas = (0.1, 0.2)'


def write_lesson(path, *code, parameters=PARAMETERS, prose="# A tiny lesson\n\nIt asks\nlittle."):
    cells = [new_markdown_cell(prose), new_code_cell(parameters, metadata={"tags": ["parameters"]})]
    # A kernel that no machine has: the runner must use its own.
    kernel = {"name": "elsewhere", "display_name": "Elsewhere", "language": "python"}
    path.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(
        new_notebook(cells=cells + list(map(new_code_cell, code)), metadata={"kernelspec": kernel}), path
    )
    return path


def contents(folder):
    """Every file under a folder, with its bytes."""
    return {
        path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()
    }
