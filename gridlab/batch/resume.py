"""Whether a checkpoint belongs to a study, and where that study goes on."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np

from gridlab.batch.checkpoint import Checkpoint, read_checkpoint
from gridlab.errors import InputError

__all__ = ["digest_with", "plain_inputs", "resume"]

Numbered = Iterator[tuple[int, Any]]


def resume(path: Path, fresh: Checkpoint, numbered: Numbered, count: int) -> tuple[Checkpoint, Numbered]:
    """The state that a study of `count` chunks goes on from, and the chunks that are left."""
    if not path.exists():
        return fresh, numbered
    saved = read_checkpoint(path)
    advice = "The file is unchanged. To start afresh, name another."
    if differences := _differences(saved, fresh):
        raise InputError(f"{path} is the checkpoint of another study: {'; '.join(differences)}. {advice}")
    if count < saved.done:
        raise InputError(
            f"{path} holds the sum of {saved.done:,} chunks, which cannot be cut back to the {count:,} "
            f"asked for. {advice}"
        )
    digest = ""
    for _, chunk in islice(numbered, saved.done - 1):
        digest = digest_with(digest, chunk)
    last = next(numbered, None)
    if last is None or digest != saved._previous_digest:
        raise InputError(f"{path} is the checkpoint of another study: its chunks differ. {advice}")
    if digest_with(digest, last[1]) == saved._digest:
        return saved, numbered
    earlier = Checkpoint(saved.seed, saved.inputs, saved.done - 1, saved._previous_sums, digest)
    return earlier, chain([last], numbered)


def digest_with(digest: str, chunk: object) -> str:
    """The digest of some chunks and one more."""
    return hashlib.sha256((digest + _as_json(chunk, "With a checkpoint, each chunk")).encode()).hexdigest()


def plain_inputs(inputs: object) -> dict[str, Any]:
    """The inputs as they come back from a file: tuples are lists, and NumPy's numbers are Python's."""
    if inputs is None:
        return {}
    if not isinstance(inputs, Mapping) or not all(isinstance(name, str) for name in inputs):
        raise InputError(f"inputs must be a dict from names to values, not {inputs!r}")
    return {name: json.loads(_as_json(value, f"The input {name!r}")) for name, value in inputs.items()}


def _differences(saved: Checkpoint, fresh: Checkpoint) -> list[str]:
    def shown(inputs: dict[str, Any], name: str) -> str:
        return repr(inputs[name]) if name in inputs else "not given"

    return [
        f"{name} was {shown(old, name)} and is now {shown(new, name)}"
        for old, new in [({"seed": saved.seed}, {"seed": fresh.seed}), (saved.inputs, fresh.inputs)]
        for name in old | new
        if name not in old or name not in new or old[name] != new[name]
    ]


def _as_json(value: object, what: str) -> str:
    try:
        return json.dumps(value, sort_keys=True, allow_nan=False, separators=(",", ":"), default=_plain)
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must be made of finite numbers, texts, lists and dicts: {error}") from error


def _plain(value: object) -> object:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    raise TypeError(f"it holds a {type(value).__name__}")
