"""Run a reader in a process of its own, because a damaged file can crash its library or take all the memory."""

import os
import subprocess
import sys
from pathlib import Path

from gridlab.errors import InputError

MAX_SECONDS, MAX_MEMORY_BYTES = 60, 2_000_000_000

# Windows has no such cap, and elsewhere a lower one may be in force.
_START = """
import contextlib, runpy, sys
_, cap, *sys.argv = sys.argv
with contextlib.suppress(ImportError, ValueError, OSError):
    import resource
    int(cap) and resource.setrlimit(resource.RLIMIT_AS, (int(cap), int(cap)))
runpy.run_path(sys.argv[0], run_name="__main__")
"""


def run_isolated(
    program: Path,
    fault: str,
    *arguments: str,
    content: bytes = b"",
    folder: Path | None = None,
    seconds: float = MAX_SECONDS,
    memory_bytes: int = MAX_MEMORY_BYTES,
) -> bytes:
    """What a Python program prints, given this `content` as its input. If it fails, the error begins with `fault`."""
    try:
        child = subprocess.run(
            [sys.executable, "-P", "-c", _START, str(memory_bytes), program, *arguments],
            input=content,
            cwd=folder,
            capture_output=True,
            timeout=seconds,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},  # each thread counts against the cap on memory
        )
    except subprocess.TimeoutExpired:
        raise InputError(f"{fault}: it did not finish within {seconds} s") from None
    if child.returncode:
        cause = child.stderr.decode(errors="replace").strip().rpartition("\n")[2].split(": ", 1)[-1][:200]
        raise InputError(f"{fault}: {cause or f'it crashed, with code {child.returncode}'}")
    return child.stdout
