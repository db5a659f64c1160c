"""Damaged files give a grid or an `InputError`: never another exception, and never numpy's warnings."""

import random
import re
from collections import Counter

import pytest

import gridlab as gl
from gridlab.readers import Upload
from tests.readers.cases import CASE, assert_same_grid, load

pytestmark = pytest.mark.filterwarnings("error", "ignore::gridlab.InputWarning")

STATEMENTS = """\
mpc.bus_name = {'a'; 'b''s'; "c"; 'd'};
[PQ, PV, REF, NONE, BUS_I, BUS_TYPE, ...
  PD, QD] = idx_bus;
%{
remark
%}
k = find(mpc.bus(:, PD) > 0 & ~isinf(mpc.bus(:, QD)));
if size(k, 1) == 2
  mpc.bus(k, [PD QD]) = mpc.bus(k, PD:QD) / (2^-1 * sin(acos(0.8)));
else
  mpc.bus(k(1), :) = [];
end
mpc.branch(end + 1, :) = [1 3 zeros(1, 1) 1/2 mpc.branch(1, 5:end)];
mpc.gencost = [1 0 0 2 0 0 9 90; [2 0 0 3 1 2 3 0]]'';
"""
TABLE = 'Sites\nbus,lat,lon,substation\n1,30.1,-97.1,"A, B"\n2,30.2,-97.2,C\n3,30.3,-97.3,C\n4,30.4,-97.4,D\n'
PIECES = [
    *"[](){}'\";,:=%#.-+*/^~&|\n\t\r\0 é01",
    *(
        "...",
        "[]",
        "end",
        "if ",
        "else",
        "mpc",
        "mpc.bus",
        "NaN",
        "Inf",
        "-Inf",
        "1e308",
        "1e999",
        "'a'",
        "true",
    ),
]


def mutate(text, rng):
    pieces = re.findall(r"[\w.]+|.", text, re.DOTALL)
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(pieces))
        new = rng.choice([[], [rng.choice(PIECES)], [rng.choice(pieces)]])
        pieces[at : at + rng.choice([0, 1, 1, 3])] = new
    return "".join(pieces)


def outcome(source, coordinates=None):
    try:
        return type(gl.load_grid(source, coordinates))
    except gl.InputError as error:
        return gl.InputError if str(error).startswith("mutant.") else str(error)


def mutated_cases(seed, count):
    rng = random.Random(seed)
    for _ in range(count):
        text = mutate(CASE, rng) if rng.random() < 0.4 else CASE + mutate(STATEMENTS, rng)
        yield outcome(Upload("mutant.m", text.encode()))


def mutated_tables(seed, count):
    rng, grid = random.Random(seed), load(CASE)
    for _ in range(count):
        text = mutate(TABLE.replace(",", rng.choice(",;\t")), rng)
        yield outcome(grid, Upload("mutant.csv", text.encode(rng.choice(["utf-8", "utf-16", "cp1252"]))))


@pytest.mark.parametrize("seed", range(3))
def test_mutated_cases(seed):
    assert set(mutated_cases(seed, 300)) == {gl.Grid, gl.InputError}


@pytest.mark.parametrize("seed", range(3))
def test_mutated_tables(seed):
    assert set(mutated_tables(seed, 100)) == {gl.Grid, gl.InputError}


def test_a_file_cut_before_its_last_branch_is_always_refused():
    end = CASE.index("];\nmpc.gencost")
    outcomes = Counter(outcome(Upload("mutant.m", CASE[:cut].encode())) for cut in range(end + 1))
    assert outcomes == {gl.InputError: end + 1}


def test_comments_and_spaces_between_any_lines_change_nothing():
    rng, expected = random.Random(0), load(CASE)
    endings = ["\n", " \t\n\n", "% ]; 'x\n", "\n%{\n];\n%}\n", "\n# 1 2\n", " ...\n\n", "\r\n"]
    for _ in range(30):
        assert_same_grid(load(re.sub("\n", lambda _: rng.choice(endings), CASE)), expected)
