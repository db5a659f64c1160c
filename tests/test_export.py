import csv
import io

import numpy as np
import pandas as pd
import pytest

from gridlab.export import csv_text


def rows(table):
    return list(csv.reader(io.StringIO(csv_text(table), newline="")))


@pytest.mark.parametrize("name", ["=SUM(A1)", "+49 Nord", "-5", "@home", "\t=1", " =1"])
@pytest.mark.parametrize("dtype", ["str", "object", "category"])
def test_a_name_stays_text_in_cells_labels_and_headings(name, dtype):
    frame = pd.DataFrame({name: pd.array([name], dtype=dtype)}, index=pd.Index([name], name=name))
    assert rows(frame) == [[f"'{name}"] * 2] * 2
    assert frame.iloc[0, 0] == name


def test_numbers_stay_numbers_and_lose_no_digit():
    frame = pd.DataFrame(
        {"mw": [-1 / 3, -1e-30, -np.inf], "n": [-1, 2**60 + 1, 0], "on": [True, False, True]}
    )
    assert [[float(mw), int(n), on] for mw, n, on in rows(frame)[1:]] == [
        [-1 / 3, -1, "True"],
        [-1e-30, 2**60 + 1, "False"],
        [-np.inf, 0, "True"],
    ]


def test_a_mixed_column_is_judged_value_by_value():
    mixed = pd.Series([-2, "-2", np.float32(-0.5), None, pd.NA, np.nan, "a-b", (8, 9)], dtype=object)
    assert rows(mixed) == [["value"], ["-2"], ["'-2"], ["-0.5"], [""], [""], [""], ["a-b"], ["(8, 9)"]]


@pytest.mark.parametrize("name", ["a,b", 'say "x"', "two\nlines", "old\r=1", "Koç", "007", "NA"])
def test_text_survives(name):
    assert rows(pd.DataFrame({"name": [name], "n": [1]})) == [["name", "n"], [name, "1"]]


@pytest.mark.parametrize(
    ("index", "expected"),
    [
        (pd.RangeIndex(2), "mw\n1\n2\n"),
        (pd.RangeIndex(2, name="step"), "step,mw\n0,1\n1,2\n"),
        (pd.Index([7, 3]), "index,mw\n7,1\n3,2\n"),
        (pd.Index([7, 3], name="mw"), "mw,mw\n7,1\n3,2\n"),
        (pd.MultiIndex.from_tuples([(1, "=a"), (-2, "b")], names=["i", "j"]), "i,j,mw\n1,'=a,1\n-2,b,2\n"),
    ],
)
def test_the_index_is_kept_unless_it_only_counts_rows(index, expected):
    assert csv_text(pd.Series([1, 2], index, name="mw")) == expected


def test_column_levels_join_into_one_header_row():
    frame = pd.DataFrame({"bus": [1, 1], "=mw": [2, 4]}).groupby("bus").agg(["min", "max"])
    assert csv_text(frame) == "bus,'=mw min,'=mw max\n1,2,4\n"


def test_an_empty_table_keeps_its_header():
    assert csv_text(pd.DataFrame(columns=["a", "b"])) == "a,b\n"
