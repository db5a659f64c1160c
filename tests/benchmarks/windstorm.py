"""The resilience index through 100 storms of 72 hours, beside one plain LP for each hour."""

import numpy as np

import gridlab as gl
from gridlab.flow.plain import plain_shed
from gridlab.hazards.windstorm import Windstorm
from gridlab.methods import storm_study
from tests.benchmarks.measure import timed

for case, options in [("case14", {"sources": [1, 2]}), ("case118", {"routes": "walks"})]:
    storm = Windstorm(gl.load_grid(case))
    outcome, seconds = timed(storm_study.simulate, storm, 100, **options)
    plain = 7200 * np.mean(
        [timed(plain_shed, storm.grid, storm.damage(out))[1] for out in storm.outages(1)[0]]
    )
    print(
        f"{case}: {seconds:.1f} s; a plain LP an hour {plain:.0f} s; ratio {plain / seconds:.0f}; {outcome}"
    )
