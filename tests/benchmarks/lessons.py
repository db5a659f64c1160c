"""Each lesson's time and memory at its default size: `python -m tests.benchmarks.lessons [LESSON ...]`."""

import sys
import tempfile

from gridlab.lessons import catalogue
from tests.benchmarks.measure import run_python

with tempfile.TemporaryDirectory() as out:
    names = sys.argv[1:] or [path.stem for path in catalogue.bundled()]
    results = {name: run_python("-m", "gridlab", "run", name, "--out", out) for name in names}
for name, (seconds, memory) in results.items():
    print(f"{name}: {seconds:.0f} s, {memory:,.0f} MB")
print(f"All: {sum(seconds for seconds, _ in results.values()):.0f} s")
