"""The files that each release stored open today, and its studies go on."""

import gzip
import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import gridlab as gl
from gridlab import batch
from gridlab.cli import main
from gridlab.hazards.tornado import TornadoHazard
from gridlab.lessons.record import for_json
from gridlab.methods import importance, precomputed
from tests.release import stored
from tests.release.releases import RELEASES

each_study = pytest.mark.parametrize("study", stored.STUDIES)
each_count = pytest.mark.parametrize("count", [stored.SAVED, stored.EXTENDED], ids=["resumed", "extended"])


def releases_with(name):
    """Run a test only on the releases that stored this file."""
    found = [release for release in RELEASES if (release / "files" / name).exists()]
    return pytest.mark.parametrize("release", found, ids=lambda folder: folder.name)


@pytest.fixture(autouse=True)
def files(release, scratch):
    """The released files, which stay as they are. The test works on copies."""
    shutil.copytree(release / "files", Path.cwd(), dirs_exist_ok=True)
    return release / "files"


def read_json(path):
    return json.loads(Path(path).read_bytes())


def released_results(files, study, count):
    """The table and the study.json that the release gave for so many tornadoes."""
    if count == stored.SAVED:
        return pd.read_csv(files / study / "importance.csv"), read_json(files / study / "study.json")
    return pd.read_csv(files / f"{study}_extended.csv"), read_json(files / f"{study}_extended.json")


def assert_holds(table, released):
    """The released columns come first, and have the released values in the released rows."""
    assert list(table)[: released.shape[1]] == list(released)
    expected = released.set_index(["kind", "id"])
    found = table.set_index(["kind", "id"]).loc[expected.index, expected.columns]
    pd.testing.assert_frame_equal(found, expected, check_dtype=False, rtol=1e-6, atol=1e-6)


def assert_same_figures(new, old):
    for key, value in old.items():
        # That release let the interval go below 0, where no storm of this grid can.
        expected = max(value, 0) if key == "mean_cost_low" else value
        assert for_json(new[key]) == pytest.approx(expected), key


def assert_has_the_keys(new, old):
    assert set(old) <= set(new)
    for key in ("parameters", "figures"):
        assert set(old[key]) <= set(new[key])
    assert {"python", "gridlab"} <= set(new["versions"])  # the other packages may come and go


@each_study
def test_a_checkpoint_opens_whole(study):
    saved = batch.read_checkpoint(f"{study}/checkpoint.npz")
    with np.load(f"{study}/checkpoint.npz") as archive:
        header = json.loads(archive["header"].item())
        assert (saved.seed, saved.done, saved.inputs) == (stored.SEED, 3, header["inputs"])
        for name in header["names"]:
            np.testing.assert_array_equal(saved.sums[name], archive[f"sums/{name}"])


@each_study
@each_count
def test_a_study_goes_on_in_python(files, study, count):
    grid, done = gl.load_grid("case39", "places.csv"), []
    table = importance.study(
        gl.ShedSolver(grid),
        TornadoHazard(grid, aimed=stored.STUDIES[study]),
        count,
        stored.SEED,
        workers=1,
        checkpoint=f"{study}/checkpoint.npz",
        progress=lambda chunks, total: done.append(chunks),
    )
    released, summary = released_results(files, study, count)
    assert_holds(table, released.loc[:, :"per_year_stderr"])  # only the command adds names and places
    del summary["figures"]["tornadoes_per_year"]
    assert_same_figures(table.attrs, summary["figures"])
    assert 1 not in done, "the study started again, and did not use its checkpoint"


@each_study
@each_count
def test_a_study_goes_on_by_the_command(files, study, count):
    result = CliRunner().invoke(main, stored.importance_command(study, count), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    released, old = released_results(files, study, count)
    assert_holds(pd.read_csv(f"{study}/importance.csv"), released)
    new = read_json(f"{study}/study.json")
    assert_has_the_keys(new, old)
    for part in ("parameters", "figures"):
        assert_same_figures(new[part], old[part])
    assert Path(study, "importance.png").is_file()


@each_study
def test_the_command_knows_how_far_a_released_study_came(study):
    """A command that ignored the checkpoint would give the right tables too, but would not refuse this."""
    result = CliRunner().invoke(main, stored.importance_command(study, 10), catch_exceptions=False)
    assert result.exit_code == 1
    assert batch.read_checkpoint(f"{study}/checkpoint.npz").done == 3


def test_a_summary_stays_in_the_index_and_a_new_one_has_its_keys(files):
    stored.run_tiny_lesson("later")
    index = Path("results/index.html").read_text(encoding="utf-8")
    assert "later/later.html" in index
    for text in ("The released lesson", "released/released.html", "released/loads.csv"):
        assert text in index
    assert index.count("37.5") == 2, "each lesson's figure is shown"

    old, new = read_json(files / "results/released/summary.json"), read_json("results/later/summary.json")
    assert_has_the_keys(new, old)
    for key in ("summary", "parameters", "seed", "figures", "tables"):
        assert new[key] == old[key]


def test_a_climatology_opens_whole():
    Path("climatology.json").write_bytes(gzip.decompress(Path("climatology.json.gz").read_bytes()))
    found = stored.climate_figures("climatology.json")
    for name, value in read_json("climatology_figures.json").items():
        assert found[name] == pytest.approx(value), name


@releases_with("screened")
@pytest.mark.parametrize("count", [stored.SCREENED_SAVED, stored.SCREENED_EXTENDED])
def test_screened_studies_and_trials_go_on(count):
    """Each would refuse a checkpoint that it did not know as its own."""
    for name, table in stored.screened_studies(count, "screened").items():
        released = pd.read_csv(f"screened/{name}_{count}.csv")
        pd.testing.assert_frame_equal(table[list(released)], released, check_dtype=False, atol=1e-6)


@releases_with("large_study.json.gz")
def test_the_bundled_study_opens_whole(monkeypatch):
    Path("study.json").write_bytes(gzip.decompress(Path("large_study.json.gz").read_bytes()))
    monkeypatch.setattr(precomputed, "FILE", Path("study.json"))
    found, released = stored.large_study_figures(), read_json("large_study_figures.json")
    assert {name: found[name] for name in released} == pytest.approx(released)


@pytest.mark.parametrize("release", [folder for folder in RELEASES if folder.name == "4c9c9ea"])
def test_a_checkpoint_of_the_first_hurricane_wind_opens_and_says_why_it_cannot_go_on():
    before = Path("hurricane.npz").read_bytes()
    assert batch.read_checkpoint("hurricane.npz").sums["sizes"].sum() == 20
    with pytest.raises(gl.InputError, match=r"cannot go on.*the wind jumped by a quarter at landfall"):
        stored.hurricane_study(40)
    assert Path("hurricane.npz").read_bytes() == before
