"""Timers and a memory gauge for the benchmarks, which are scripts and never tests."""

import os
import subprocess
import sys
import time
from pathlib import Path

import psutil


def timed(function, *arguments, **keywords):
    """The result of a call, and its seconds."""
    start = time.perf_counter()
    result = function(*arguments, **keywords)
    return result, time.perf_counter() - start


def tree_memory_mb(pid):
    """The memory of a process and all its descendants. Shared pages count once, where the system can tell."""
    total = 0
    for process in [psutil.Process(pid), *psutil.Process(pid).children(recursive=True)]:
        try:
            memory = process.memory_full_info()
            total += getattr(memory, "pss", memory.rss)
        except psutil.Error:
            pass
    return total / 1e6


def run_python(*arguments):
    """Run a new Python to its end. Returns its seconds, and the peak MB of it and its children together."""
    start, peak = time.perf_counter(), 0
    with subprocess.Popen([sys.executable, *arguments]) as process:
        while process.poll() is None:
            peak = max(peak, tree_memory_mb(process.pid))
            time.sleep(0.2)
    if process.returncode:
        sys.exit(f"python {' '.join(arguments)} failed")
    return time.perf_counter() - start, peak


def reference_data():
    folder = os.environ.get("GRIDLAB_REFERENCE_DATA")
    return Path(folder) if folder else sys.exit("Set GRIDLAB_REFERENCE_DATA to the folder of reference data.")
