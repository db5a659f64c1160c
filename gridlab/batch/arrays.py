"""A chunk's result as it travels and waits its turn, without its zeros; and how it joins the sums."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from gridlab.errors import InputError

__all__ = ["Packed", "Sums", "added", "pack"]

Sums = dict[str, np.ndarray]


class Packed(NamedTuple):
    """An array that is zero except for `values`, at `places` of its flat form."""

    shape: tuple[int, ...]
    places: np.ndarray | slice
    values: np.ndarray


def pack(result: object) -> dict[str, Packed]:
    """Check what `work` returned, and copy it in 64 bits, so that small types cannot overflow in the sum."""
    if not isinstance(result, Mapping):
        raise InputError(f"work must return a dict from names to arrays, not a {type(result).__name__}")
    packed = {}
    for name, value in result.items():
        if not isinstance(name, str) or not name.isidentifier():
            raise InputError(f"work must name its arrays like Python variables, not {name!r}")
        array = np.asarray(value)
        wide = np.float64 if array.dtype.kind == "f" else np.int64
        if not np.can_cast(array.dtype, wide):
            raise InputError(f"work returned {name!r} as {array.dtype}, which fits neither int64 nor float64")
        flat = array.ravel().astype(wide)
        places = np.flatnonzero(flat) if 2 * np.count_nonzero(flat) < flat.size else slice(None)
        packed[name] = Packed(array.shape, places, flat[places])
    return packed


def added(sums: Sums, result: dict[str, Packed], number: int) -> Sums:
    """The sums with the result of chunk `number`. They are new, so an interrupt leaves none half added."""
    if number == 0:
        sums = {name: np.zeros(part.shape, part.values.dtype) for name, part in result.items()}
    if result.keys() != sums.keys():
        raise InputError(f"Chunk {number} gave {sorted(result)}, but those before it gave {sorted(sums)}")
    new = {}
    for name, old in sums.items():
        shape, places, values = result[name]
        if shape != old.shape:
            raise InputError(
                f"Chunk {number} gave {name!r} the shape {shape}, but those before it gave {old.shape}"
            )
        new[name] = old.astype(np.result_type(old, values), order="C")
        new[name].reshape(-1)[places] += values
    return new
