"""A lesson as a page of the book: its present text, with the outputs of a run of `gridlab run`."""

from collections.abc import Iterator
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell, new_notebook

from gridlab.errors import InputError
from gridlab.export import csv_bytes
from gridlab.lessons import catalogue, pages, record
from gridlab.lessons.catalogue import Lesson


def write(lesson: Lesson, report: Path | None, folder: Path) -> None:
    """Write the notebook that Sphinx reads, and the lesson's tables, in `folder`. No report, no outputs."""
    cells = with_outputs(lesson, report) if report else lesson.notebook.cells
    shown = []
    for is_solution, run in pages.folds(cells):
        parts = [part for cell in run for part in _parts(cell, folder / lesson.name)]
        if is_solution:
            start = new_markdown_cell('<details class="solution"><summary>Solution</summary>')
            parts = [start, *parts, new_markdown_cell("</details>")]
        shown += parts
    shown[0].source = shown[0].source.replace(lesson.title, numbered_title(lesson), 1)
    metadata = {"language_info": {"name": "python"}}
    nbformat.write(new_notebook(cells=shown, metadata=metadata), folder / lesson.path.name)


def numbered_title(lesson: Lesson) -> str:
    """The title after the lesson's number, by which the manual and the glossary name it."""
    return f"{int(lesson.name[:2])}. {lesson.title}"


def with_outputs(lesson: Lesson, report: Path) -> list[NotebookNode]:
    """The lesson's cells, with the outputs in a report. The text may have changed since, but not the code."""
    path = report / lesson.name / lesson.path.name
    advice = f"Run: gridlab run {lesson.name} --out {report}"
    if not path.is_file():
        raise InputError(f"{report} lacks the lesson {lesson.name}. {advice}")
    executed = catalogue.read_notebook(path)
    injected = catalogue.tagged(executed, "injected-parameters")
    ran = [cell for cell in executed.cells if cell.cell_type == "code" and cell not in injected]
    code = [cell for cell in lesson.notebook.cells if cell.cell_type == "code"]
    if [cell.source for cell in ran] != [cell.source for cell in code]:
        raise InputError(f"The code of {lesson.name} has changed since {report} was written. {advice}")
    cells, outputs = [], (cell.outputs for cell in ran)
    for cell in lesson.notebook.cells:
        cells.append(NotebookNode(cell, outputs=next(outputs)) if cell.cell_type == "code" else cell)
        if injected and "parameters" in cell.metadata.get("tags", []):
            cells += [new_markdown_cell("This page shows a run with these values instead:"), *injected]
    return cells


def _parts(cell: NotebookNode, tables: Path) -> Iterator[NotebookNode]:
    """The cell with its outputs in forms that need no script, and then a link to each table that it records."""
    yield cell
    for output in cell.get("outputs", []):
        if "data" not in output:
            continue
        if table := output.data.get(record.TABLE_MIME):
            name, text = record.file_of(table)
            file = tables / name
            tables.mkdir(exist_ok=True)
            file.write_bytes(csv_bytes(text))
            yield new_markdown_cell(
                f"<small>The whole table: [{file.name}]({tables.name}/{file.name})</small>"
            )
        if chart := output.data.get("application/vnd.vegalite.v5+json"):
            cell.metadata["mystnb"] = {"image": {"alt": _title(chart) or "A chart"}}
        form = pages.best_form(output.data)
        note = {"text/plain": "This output is interactive. Open the lesson with `gridlab lab` to use it."}
        output.data = {form: output.data[form]} if form else note
        output.metadata.get(form, {}).pop("height", None)  # so that a picture keeps its shape on a phone


def _title(chart: dict) -> str:
    """The title of a Vega-Lite chart, or those of its parts. A screen reader says it in place of the picture."""
    title = chart.get("title", "")
    text = title.get("text", "") if isinstance(title, dict) else title
    parts = [part for key in ("layer", "hconcat", "vconcat", "concat") for part in chart.get(key, [])]
    return (" ".join(text) if isinstance(text, list) else text) or ". ".join(filter(None, map(_title, parts)))
