import threading

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import gridlab as gl
from gridlab import batch
from gridlab.hazards.tornado import TornadoHazard
from gridlab.methods import importance, restoration
from tests.grids import random_grid, random_storm


def plain_terms(solver, storms, method):
    """Eq. 1 by the book: a row for each storm, and a plan from scratch for each asset in it."""

    def cost(times):
        return restoration.plan(solver, times, method).cost

    rows = [
        {(a.kind, a.id): cost(times) - cost({b: t for b, t in times.items() if b != a}) for a in times}
        for times in storms
    ]
    return pd.DataFrame(rows)


@pytest.mark.parametrize(
    ("seed", "method", "plain"), [(0, "greedy", "keep1"), (1, "greedy", "keep1"), (2, "optimal", "optimal")]
)
def test_importance_is_the_mean_of_the_plain_terms_with_its_standard_error(seed, method, plain):
    grid = random_grid(seed, size=14, extra=9, awkward=seed % 2)
    solver, storms = gl.ShedSolver(grid), [random_storm(grid, n, n % 7) for n in range(14)]
    weights = np.random.default_rng(seed).uniform(0.5, 2, 14) if seed else np.ones(14)
    expected = plain_terms(solver, storms, plain).mul(weights, axis=0)
    table = importance.rank_assets(solver, iter(storms), 1, weights=weights if seed else None, method=method)
    assert list(table) == ["kind", "id", "importance", "stderr", "hits", "crews", "unit"]
    assert table["importance"].is_monotonic_decreasing
    table = table.set_index(["kind", "id"]).loc[list(expected)]
    assert table["importance"].to_numpy() == pytest.approx(expected.fillna(0).mean().to_numpy(), abs=1e-4)
    assert table["stderr"].to_numpy() == pytest.approx(stats.sem(expected.fillna(0)), abs=1e-4)
    assert table["hits"].to_list() == expected.count().to_list()
    assert (table.attrs["storms"], table.attrs["damaging"], table.attrs["largest"]) == (14, 12, 6)


def test_a_term_can_be_negative():
    solver = gl.ShedSolver(gl.sketch_grid([(1, 2, 0.1, 100), (2, 3, 0.1, 100), (1, 3, 0.1, 40)], {3: 90}))
    assert importance.rank_assets(solver, [{gl.Branch(3): 2.0}, {}])["importance"].to_list() == [-30]


def test_only_misses_give_an_empty_table_and_bad_storms_are_named():
    solver = gl.ShedSolver(gl.load_grid("case9"))
    assert importance.rank_assets(solver, [{}, {}]).empty
    for storms, message in [
        ([], "at least one"),
        ([{gl.Bus(77): 1}], "no bus 77"),
        ({gl.Bus(1): 1}, "a list"),
    ]:
        with pytest.raises(gl.InputError, match=message):
            importance.rank_assets(solver, storms)


@pytest.fixture(scope="module")
def town():
    grid = random_grid(4, size=8, extra=3)
    lat, lon = np.random.default_rng(0).uniform(0, 0.4, (2, 8))
    grid = grid.replace(buses=grid.buses.assign(lat=35 + lat, lon=-98 + lon))
    return gl.ShedSolver(grid), TornadoHazard(grid, region=(34.8, 35.6, -98.3, -97.5))


def test_a_study_is_the_same_on_two_workers_and_after_a_stop(town, tmp_path):
    whole = importance.study(*town, 1100, seed=3, workers=1)
    assert whole["per_year"].to_numpy() == pytest.approx(whole["importance"].to_numpy() * town[1].per_year)
    assert whole.attrs["storms"] == 1100 > whole.attrs["damaging"] > 50

    cancel, file = threading.Event(), tmp_path / "study.npz"
    with pytest.raises(batch.Cancelled):
        importance.study(
            *town,
            1100,
            3,
            1,
            checkpoint=file,
            cancel=cancel,
            progress=lambda done, _: done < 2 or cancel.set(),
        )
    assert importance.study(*town, 1100, seed=3, workers=2, checkpoint=file).equals(whole)

    heavier = gl.ShedSolver(town[0].grid.replace(buses=town[0].grid.buses.assign(load_mw=30.0)))
    with pytest.raises(gl.InputError, match="grid"):
        importance.study(heavier, town[1], 1100, seed=3, checkpoint=file)


def test_aimed_tornadoes_agree_with_plain_ones_and_narrow_the_buses_errors(town):
    solver, hazard = town
    plain = importance.study(solver, hazard, 8000, workers=1)
    aimed = importance.study(
        solver, TornadoHazard(solver.grid, region=hazard.region, aimed=0.3), 1500, workers=1
    )
    error = np.hypot(plain.attrs["mean_cost_stderr"], aimed.attrs["mean_cost_stderr"])
    assert aimed.attrs["mean_cost"] == pytest.approx(plain.attrs["mean_cost"], abs=3 * error)
    buses = [table.query("kind == 'bus' and importance > 0") for table in (plain, aimed)]
    noise = [(table["stderr"] / table["importance"]).median() for table in buses]
    assert noise[1] < noise[0] / 2
