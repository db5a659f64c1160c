"""A study's sums so far, and the file that holds them. docs/large-studies.md gives the format."""

import json
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from gridlab.batch.arrays import Sums
from gridlab.errors import InputError

__all__ = ["Checkpoint", "as_path", "read_checkpoint", "write"]

_FORMAT = "gridlab checkpoint"
_VERSION = 1
_FIELDS = {"seed": int, "inputs": dict, "done": int, "digest": str, "previous_digest": str, "names": list}


@dataclass(frozen=True, eq=False)
class Checkpoint:
    """How far a study has come.

    Attributes
    ----------
    seed, inputs
        What identifies the study, as given to `total`.
    done
        How many chunks have been added, from the first on.
    sums
        Their sum, by name.
    """

    seed: int
    inputs: dict[str, Any]
    done: int = 0
    sums: Sums = field(default_factory=dict)
    _digest: str = field(default="", repr=False)  # of the chunks themselves
    # The state one chunk earlier. A longer study goes on from there if the last chunk was a short one.
    _previous_sums: Sums = field(default_factory=dict, repr=False)
    _previous_digest: str = field(default="", repr=False)


def read_checkpoint(path: str | os.PathLike[str]) -> Checkpoint:
    """What `total` has saved in a file. It may be read while the study runs.

    Raises
    ------
    InputError
        If the file is missing, damaged, not a checkpoint, or from a newer gridlab.

    Examples
    --------
    >>> import tempfile
    >>> from gridlab import batch
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = f"{folder}/days.npz"
    ...     _ = batch.total(lambda _, days, rng: {"days": days}, None, [365, 366], checkpoint=file)
    ...     batch.read_checkpoint(file)
    Checkpoint(seed=0, inputs={}, done=2, sums={'days': array(731)})
    """
    path = as_path(path)
    try:
        file = path.open("rb")
    except OSError as error:
        raise InputError(f"{path}: the checkpoint cannot be read ({error.strerror})") from error
    try:
        with file, np.load(file, allow_pickle=False) as archive:
            return _parse(archive, path)
    except InputError:
        raise
    except Exception as error:  # zipfile, zlib, json and numpy each have errors of their own
        raise InputError(
            f"{path} is damaged, or is not a gridlab checkpoint. To start afresh, name another file."
        ) from error


def _parse(archive: Any, path: Path) -> Checkpoint:
    header = json.loads(archive["header"].item())
    if header["format"] != _FORMAT or header["format_version"] < 1:
        raise ValueError("another format")
    if header["format_version"] > _VERSION:
        raise InputError(
            f"{path} is a checkpoint of version {header['format_version']}, and this gridlab reads up to "
            f"version {_VERSION}. Upgrade gridlab to use it."
        )
    if any(type(header[key]) is not kind for key, kind in _FIELDS.items()) or header["done"] < 1:
        raise ValueError("a bad field in the header")
    names, done = header["names"], header["done"]
    sums = {name: archive[f"sums/{name}"] for name in names}
    previous = {name: archive[f"previous/{name}"] for name in names if done > 1}
    if any(array.dtype.kind not in "if" for array in (*sums.values(), *previous.values())):
        raise ValueError("an array that is not of numbers")
    return Checkpoint(
        header["seed"], header["inputs"], done, sums, header["digest"], previous, header["previous_digest"]
    )


def write(state: Checkpoint, file: BinaryIO) -> None:
    """Put a checkpoint in an open file."""
    header = {
        "format": _FORMAT,
        "format_version": _VERSION,
        "seed": state.seed,
        "inputs": state.inputs,
        "done": state.done,
        "names": list(state.sums),
        "digest": state._digest,
        "previous_digest": state._previous_digest,
    }
    arrays = {f"sums/{name}": array for name, array in state.sums.items()}
    arrays |= {f"previous/{name}": array for name, array in state._previous_sums.items()}
    np.savez(file, header=json.dumps(header), **arrays)  # type: ignore[arg-type]


def as_path(path: object) -> Path:
    """The checkpoint's path, if it is one."""
    if not isinstance(path, str | os.PathLike) or not os.fspath(path) or "\0" in str(path):
        raise InputError(f"checkpoint must be the path of a file, not {path!r}")
    return Path(path).expanduser()
