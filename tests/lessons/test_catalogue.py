import nbformat
import pytest

from gridlab import InputError, paths
from gridlab.lessons import catalogue
from tests.lessons.notebooks import write_lesson


@pytest.fixture
def lesson(tmp_path, monkeypatch):
    monkeypatch.setattr(paths, "NOTEBOOKS", tmp_path / "course")
    monkeypatch.chdir(tmp_path)
    write_lesson(paths.NOTEBOOKS / "00_start.ipynb")
    write_lesson(paths.NOTEBOOKS / "Untitled.ipynb")
    return write_lesson(paths.NOTEBOOKS / "03_ohms_law.ipynb")


@pytest.mark.parametrize("word", ["3", "03", "ohms_law", "Ohms-Law", "03_ohms_law", "03_ohms_law.ipynb"])
def test_a_lesson_by_number_or_name(lesson, word):
    assert catalogue.find(word) == lesson


def test_only_numbered_notebooks_are_lessons(lesson):
    assert catalogue.bundled() == [catalogue.find("0"), lesson]


def test_a_path_means_the_user_s_copy_and_a_number_never_does(lesson, tmp_path):
    copy = write_lesson(tmp_path / lesson.name)
    assert catalogue.find(lesson.name) == copy.resolve()
    assert catalogue.find("3") == lesson


@pytest.mark.parametrize(
    ("word", "cause"),
    [
        ("9", "00_start, 03_ohms_law"),
        ("ohm_law", "mean '03_ohms_law'"),
        ("my/03_ohms_law.ipynb", "no such notebook"),
    ],
)
def test_an_unknown_lesson(lesson, word, cause):
    with pytest.raises(InputError, match=cause):
        catalogue.find(word)


def test_title_summary_and_defaults(lesson):
    found = catalogue.read(lesson)
    assert (found.title, found.summary) == ("A tiny lesson", "It asks little.")
    assert found.defaults == {"case": "case118", "seed": 0, "rerank": True, "alphas": [0.1, 0.2]}


@pytest.mark.parametrize("content", [b"", b'{"cells": [', b"[]", b"{}", b'{"nbformat": 4}', b"\xff\xfe"])
def test_a_broken_notebook_is_named(lesson, content):
    lesson.write_bytes(content)
    with pytest.raises(InputError, match=r"03_ohms_law\.ipynb: not a valid notebook"):
        catalogue.read(lesson)


def test_two_parameters_cells_are_refused(lesson):
    notebook = nbformat.read(lesson, as_version=4)
    notebook.cells.append(nbformat.v4.new_code_cell("seed = 1", metadata={"tags": ["parameters"]}))
    nbformat.write(notebook, lesson)
    with pytest.raises(InputError, match="only one cell"):
        catalogue.read(lesson)
