"""Add up the results of a study's chunks, in order."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, closing
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from gridlab.batch.arrays import Packed, added, pack
from gridlab.batch.checkpoint import Checkpoint, as_path
from gridlab.batch.ordered import check_arguments, in_order, make_pool
from gridlab.batch.progress import Progress
from gridlab.batch.resume import digest_with, plain_inputs, resume
from gridlab.batch.saving import claimed, saving

if TYPE_CHECKING:
    from dask.distributed import Client

__all__ = ["total"]

Context = TypeVar("Context")
Chunk = TypeVar("Chunk")


def total(
    work: Callable[[Context, Chunk, np.random.Generator], Mapping[str, ArrayLike]],
    context: Context,
    chunks: Iterable[Chunk],
    *,
    seed: int = 0,
    workers: int | None = None,
    client: "Client | str | None" = None,
    checkpoint: str | os.PathLike[str] | None = None,
    inputs: Mapping[str, Any] | None = None,
    progress: bool | Progress = True,
    cancel: threading.Event | None = None,
) -> dict[str, np.ndarray]:
    """The sum of `work(context, chunk, rng)` over the chunks, in memory that does not grow with their count.

    The results are added in the chunks' order, so the sum is the same to the last bit for any number of
    workers, on a cluster, and however often the study is stopped and resumed.

    Parameters
    ----------
    work
        As for `run`. It returns a dict of numbers or arrays, with the same names and shapes for every chunk.
    context, chunks, seed, workers, client, progress, cancel
        As for `run`. With a checkpoint, chunks are made of numbers, texts, lists and dicts.
    checkpoint
        A file, in a folder that exists, that gets the sums every few seconds and when the run ends in any
        way. If it is there already, the study goes on from it. The chunks must begin with those that it
        holds, except that the last of them may differ, and is then done again. So a study of
        `[500, 137]` can be extended to `[500, 500, 500]`.
    inputs
        Everything but the seed and the chunks that the result depends on, by name: plain values, and
        digests of large things. `work` and `context` themselves are not compared with the checkpoint.

    Returns
    -------
    dict
        An array for each name: of int64, or of float64 if any chunk gave floats. Empty for no chunks.

    Raises
    ------
    InputError
        Before any work, if the checkpoint is unwritable, in use, damaged, or from another study, or holds
        more chunks than are asked for. The file is left as it is.
    Cancelled, WorkerError
        As for `run`.

    Examples
    --------
    >>> def throw(sides, throws, rng):
    ...     return {"throws": throws, "faces": np.bincount(rng.integers(sides, size=throws), minlength=sides)}
    >>> sums = total(throw, 6, [500, 500, 137], seed=1)
    >>> int(sums["throws"]), int(sums["faces"].sum()), sums["faces"].shape
    (1137, 1137, (6,))
    """
    check_arguments(work, chunks, seed, workers, client, progress, cancel)
    count = len(chunks)  # type: ignore[arg-type]
    state = Checkpoint(int(seed), plain_inputs(inputs))
    numbered: Iterator[tuple[int, Chunk]] = enumerate(chunks)
    digests: deque[str] = deque()
    with ExitStack() as stack:
        if checkpoint is not None:
            path = stack.enter_context(claimed(as_path(checkpoint)))
            state, numbered = resume(path, state, numbered, count)
            numbered = _noting(numbered, state._digest, digests)
            stack.enter_context(saving(path, lambda: state))
        pool = make_pool(partial(_packed, work), context, seed, count - state.done, workers, client)
        for result in stack.enter_context(closing(in_order(pool, numbered, state.done, progress, cancel))):
            sums = added(state.sums, result, state.done)
            digest = "" if checkpoint is None else digests.popleft()
            # One assignment, so that whenever the state is saved, its count and its sums agree.
            state = Checkpoint(
                state.seed, state.inputs, state.done + 1, sums, digest, state.sums, state._digest
            )
    return state.sums


def _packed(work: Callable[..., object], *arguments: object) -> dict[str, Packed]:
    return pack(work(*arguments))


def _noting(
    numbered: Iterator[tuple[int, Chunk]], digest: str, digests: deque[str]
) -> Iterator[tuple[int, Chunk]]:
    """Pass the chunks on, and put in `digests` the digest of all up to each."""
    for number, chunk in numbered:
        digest = digest_with(digest, chunk)
        digests.append(digest)
        yield number, chunk
