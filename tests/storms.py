"""The storms that Banwait's thesis recorded on Texas7k, from the reference data."""

import json

import gridlab as gl


def texas7k(reference_data):
    return gl.load_grid(
        reference_data / "cases" / "Texas7k_20210804.m", reference_data / "coords" / "Texas7k_bus_coords.csv"
    )


def recorded_storms(reference_data):
    """For each storm, its repair times in the recorded order, and that order's recorded cost."""
    with (reference_data / "reference" / "texas7k_storms.jsonl").open() as lines:
        storms = [json.loads(line) for line in lines]
    kinds = {"bus": gl.Bus, "branch": gl.Branch}
    return [
        ({kinds[kind](id): time for kind, id, time in storm["repairs"]}, storm["cost"]) for storm in storms
    ]


def states_along_the_orders(storms):
    return [list(times)[done:] for times, _ in storms for done in range(len(times))]
