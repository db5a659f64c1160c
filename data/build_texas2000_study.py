"""Compute texas2000_study.json: `python data/build_texas2000_study.py FOLDER`.

FOLDER keeps the checkpoints. If the command is stopped, the same command goes on from them.
"""

import json
from pathlib import Path

import click
import numpy as np

import gridlab as gl
from gridlab.export import replace_file
from gridlab.hazards.tornado import TornadoHazard
from gridlab.methods import hardening, precomputed
from gridlab.methods.hardening.plans import OPTIMISER, PER_COST, RANDOM, SHORTEST
from gridlab.methods.hardening.scoring import SUMS, trial_sums
from gridlab.methods.importance.studies import study_sums
from gridlab.methods.importance.table import importance_table
from gridlab.methods.restoration.loss import Repairs
from gridlab.methods.sampling.identity import study_inputs

TORNADOES = 80_000_000  # for the importances
SEEDS = (0, 1, 2)  # the trial is run once for each
PLANNED_ON = (2_000, 20_000, 200_000, 2_000_000)
FRESH, WINDSTORMS = 4_096_000, 400  # in each run of the trial
BUDGETS, MAIN_BUDGET = (0.005, 0.02, 0.05), 0.02
# A trial's time grows with its plans, so only these are tried at the other budgets.
AT_EVERY_BUDGET = (OPTIMISER, "Tornado importance" + PER_COST, "Loading" + PER_COST, SHORTEST, RANDOM + "1")
RANDOM_PLANS = 8
BUS_KM = 5.0  # a placeholder: hardening a bus costs as much as so many km of line


def make_plans(solver, hazard, seed):
    """One run's plans, each with its name, budget, lines and buses; and the optimiser's promises."""
    costs, with_buses = (hardening.line_costs(solver.grid, per_bus=price) for price in (None, BUS_KM))
    budget, plans, promised = MAIN_BUDGET * costs.sum(), {}, []

    def promise(name, share, scenarios):
        left = scenarios.outages(plans[name, share]).sum() / scenarios.outages([]).sum()
        promised.append(
            {"seed": seed, "plan": name, "budget": share, "planned_on": scenarios.count, "promised": 1 - left}
        )

    for count in PLANNED_ON:
        options = {"exact_lines": 3, "buses": True, "screen": True, "count": count, "seed": 100 + seed}
        scenarios = hardening.Scenarios(solver, hazard, **options)
        if count != PLANNED_ON[-1]:
            name = f"{OPTIMISER}, {count:,} storms"
            plans[name, MAIN_BUDGET] = hardening.optimise(scenarios, costs, budget).lines
            promise(name, MAIN_BUDGET, scenarios)
    name = f"{OPTIMISER}, with substations"
    plans[name, MAIN_BUDGET] = hardening.optimise(scenarios, with_buses, budget).lines
    promise(name, MAIN_BUDGET, scenarios)

    # Upstream criticality cannot rank a large mesh, no single outage sheds load here, and random plans come later.
    wanted = [
        name for name in hardening.RANKINGS if name.split()[0] not in ("Upstream", "Single-outage", "Random")
    ]
    rankings = hardening.rank_lines(solver, scenarios, hazard, only=wanted, seed=seed)
    ranked, _ = hardening.all_plans(
        rankings, scenarios, costs, BUDGETS, seed, per_cost=True, random_plans=RANDOM_PLANS
    )
    plans = {
        key: plan for key, plan in ranked.items() if key[1] == MAIN_BUDGET or key[0] in AT_EVERY_BUDGET
    } | plans
    for share in BUDGETS:
        promise(OPTIMISER, share, scenarios)
    stored = [
        {
            "lines": [n for n in plan if isinstance(n, int)],
            "buses": [n.id for n in plan if isinstance(n, gl.Bus)],
        }
        for plan in plans.values()
    ]
    return {
        "keys": list(plans),
        "plans": stored,
        "promised": promised,
    }


def try_plans(solver, hazard, made, seed, folder, weather):
    """The sums of one run's plans in fresh tornadoes, or of those at the main budget in windstorms."""
    plans = {
        tuple(key): [*plan["lines"], *map(gl.Bus, plan["buses"])]
        for key, plan in zip(made["keys"], made["plans"], strict=True)
        if weather == "tornado" or key[1] == MAIN_BUDGET
    }
    if weather == "tornado":
        checkpoint = folder / f"trial_{seed}.npz"
        sums = trial_sums(
            Repairs(solver), plans, hazard, None, True, FRESH, 200 + seed, checkpoint=checkpoint
        )
    else:
        winds = hardening.windstorms(solver.grid, WINDSTORMS, 300 + seed)
        sums = trial_sums(Repairs(solver), plans, winds, None, False, None, 0)
    return {"keys": list(plans), "sums": {name: sums[name].tolist() for name in SUMS}}


def kept(file, inputs, work, *arguments):
    """The result of some work, which is done only if the file does not hold it yet."""
    if not file.exists():
        replace_file(file, json.dumps({"inputs": inputs} | work(*arguments)).encode())
    result = json.loads(file.read_text(encoding="utf-8"))
    if result.pop("inputs") != inputs:
        raise click.ClickException(f"{file} is of another grid or hazard. Name a new folder.")
    return result


def rank_assets(solver, hazard, folder):
    """The importances, and those of each part of the study."""
    running = {"seed": 0, "workers": None, "client": None, "cancel": None}
    sums = study_sums(Repairs(solver), hazard, TORNADOES, True, folder / "importance.npz", True, **running)
    table = importance_table(Repairs(solver), sums, hazard.unit, hazard.per_year).drop(
        columns=["crews", "unit"]
    )
    assets = [
        (gl.Bus if kind == "bus" else gl.Branch)(id)
        for kind, id in zip(table["kind"], table["id"], strict=True)
    ]
    parts = (sums["part_total"] / sums["part_storms"])[:, Repairs(solver).positions.of(assets)]
    columns = table.round(7).astype(object).replace(np.inf, None).to_dict("list")  # JSON has no infinity
    return {"figures": table.attrs, "importance": columns, "parts": parts.round(6).tolist()}


@click.command()
@click.argument("folder", type=Path)
def main(folder):
    """Compute the bundled study of Texas 2000, with its checkpoints in FOLDER."""
    folder.mkdir(parents=True, exist_ok=True)
    grid = gl.load_grid("texas2000")
    solver, hazard = gl.ShedSolver(grid), TornadoHazard(grid)
    inputs = study_inputs(solver, hazard)
    study = {"format": precomputed.FORMAT, "format_version": precomputed.FORMAT_VERSION, "inputs": inputs}
    made = [kept(folder / f"plans_{seed}.json", inputs, make_plans, solver, hazard, seed) for seed in SEEDS]
    study |= made[0] | {"promised": [row for each in made for row in each["promised"]]}
    for weather in ("tornado", "wind"):
        study[weather] = [
            kept(
                folder / f"{weather}_{seed}.json",
                inputs,
                try_plans,
                solver,
                hazard,
                plans,
                seed,
                folder,
                weather,
            )
            for seed, plans in zip(SEEDS, made, strict=True)
        ]
    study |= rank_assets(solver, hazard, folder) | {"sample": precomputed.sample_figures(solver, hazard)}
    lines = [
        f"{json.dumps(key)}:{json.dumps(value, separators=(',', ':'), allow_nan=False)}"
        for key, value in study.items()
    ]
    replace_file(precomputed.FILE, ("{" + ",\n".join(lines) + "}\n").encode())


if __name__ == "__main__":
    main()
