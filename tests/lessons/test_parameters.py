import pytest

from gridlab import InputError
from gridlab.lessons.parameters import check_kinds, parse_value, read_cell


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("false", False),
        ("TRUE", True),
        ("null", None),
        ("None", None),
        ("12", 12),
        (".5", 0.5),
        ("-1e-3", -0.001),
        ("[1,2]", [1, 2]),
        ("[true, null]", [True, None]),
        ("[(8, 9), 'a', None]", [[8, 9], "a", None]),
        ('{"a": 1}', {"a": 1}),
        ('"2019"', "2019"),
        *[
            (text, text)
            for text in ["", "no", "0,5", "1_0", "2024#b.m", "../a.m", "...", r"C:\new\a.m", "[x] a.m"]
        ],
    ],
)
def test_values_as_typed(text, value):
    assert repr(parse_value(text)) == repr(value)


def test_a_cell_is_read_with_annotations_comments_and_long_lists():
    source = "# a = b\nsize: str = 'quick'  # or size = 'paper'\nalphas = [\n  -0.5,\n  1,\n]\nx = None"
    assert read_cell(source, "a.ipynb") == {"size": "quick", "alphas": [-0.5, 1], "x": None}


@pytest.mark.parametrize(
    "line", ["import os", "b = a + 1", "b = c = 1", "b, c = 1, 2", "b = {1}", "b = (", "%time"]
)
def test_anything_but_a_literal_is_refused_by_line(line):
    with pytest.raises(InputError, match=r"a\.ipynb, line 2 of the parameters cell"):
        read_cell(f"a = 1\n{line}", "a.ipynb")


@pytest.mark.parametrize(
    ("default", "good", "bad"), [(True, False, "flase"), (0.5, 1, "0,5"), (1, None, True), ([1], [], "[1,2")]
)
def test_a_value_must_be_of_its_default_s_kind(default, good, bad):
    check_kinds({"x": good, "y": bad}, {"x": default, "y": None}, "lesson")
    with pytest.raises(InputError, match="parameter 'x' takes"):
        check_kinds({"x": bad}, {"x": default}, "lesson")
