"""Do the chunks of a study, each with its own random numbers, and give their results in order."""

import multiprocessing
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sized
from concurrent.futures import Future
from contextlib import closing
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

import loky
import numpy as np

from gridlab.batch.blas import one_thread
from gridlab.batch.pool import Pool
from gridlab.batch.progress import Progress, reporter
from gridlab.errors import InputError, check_count

if TYPE_CHECKING:
    from dask.distributed import Client

    from gridlab.batch.cluster import ClusterPool

__all__ = ["Cancelled", "check_arguments", "in_order", "make_pool", "run"]

Context = TypeVar("Context")
Chunk = TypeVar("Chunk")
Result = TypeVar("Result")

_AHEAD = 128  # chunks in flight for each worker: the others stay busy while one takes 100 times as long


class Cancelled(Exception):
    """The run was stopped on request. The results that it gave before are valid."""


def run(
    work: Callable[[Context, Chunk, np.random.Generator], Result],
    context: Context,
    chunks: Iterable[Chunk],
    *,
    seed: int = 0,
    workers: int | None = None,
    client: "Client | str | None" = None,
    progress: bool | Progress = True,
    cancel: threading.Event | None = None,
) -> Generator[Result, None, None]:
    """Give `work(context, chunk, rng)` for each chunk in order, the same for any number of workers.

    The work starts when the first result is asked for. Worker processes end with the last result, with
    an error, or when the iterator is closed or dropped. Runs in different threads take turns for the
    chunks that they do in this process.

    Parameters
    ----------
    work
        Its result must depend on its arguments alone, and not on which chunks came before. It runs with
        BLAS held to one thread, because the order of a threaded sum changes its last digits.
    context
        What all chunks share, such as a solver. Each worker gets one copy and keeps it, with its caches.
    chunks
        An iterable with a length. It may be lazy: at most 128 chunks for each worker are held at once.
        A chunk should be worth sending to another process, so 10 ms of work or more.
    seed
        Chunk number `n` gets the stream of `np.random.SeedSequence(seed, spawn_key=[n])` as its `rng`.
    workers
        How many processes to use; 1 is this process. None starts in this process, and brings in a worker
        for each usable core if the job proves long.
    client
        A `distributed.Client`, or the address of a Dask scheduler, whose workers do the chunks. Leave
        `workers` out. The run waits while the cluster has no worker, and outlives one that dies.
    progress
        True shows a bar once the run has lasted a moment. A function is called with the number of
        finished chunks and the total, in the thread that takes the results.
    cancel
        Set it to stop the run. Local workers stop at once. This process and Dask's workers finish the
        chunk that they are on.

    Raises
    ------
    Cancelled
        If `cancel` is set.
    WorkerError
        If a local worker dies, or the cluster is lost. An error in `work` is raised as itself, after the
        results before it.

    Examples
    --------
    >>> def outages(probability, days, rng):
    ...     return int(rng.binomial(days, probability))
    >>> years = [365, 365, 365, 366]
    >>> here = list(run(outages, 0.1, years, seed=1, workers=1))
    >>> here == list(run(outages, 0.1, years, seed=1, workers=2))
    True
    """
    check_arguments(work, chunks, seed, workers, client, progress, cancel)
    count = len(chunks)  # type: ignore[arg-type]
    pool = make_pool(work, context, seed, count, workers, client)
    return in_order(pool, enumerate(chunks), 0, progress, cancel)


def check_arguments(
    work: object,
    chunks: object,
    seed: object,
    workers: object,
    client: object,
    progress: object,
    cancel: object,
) -> None:
    """Refuse what `run` and `total` cannot use."""
    if not callable(work):
        raise InputError(f"work must be a function of (context, chunk, rng), not {work!r}")
    if not isinstance(chunks, Sized) or not isinstance(chunks, Iterable):
        raise InputError(f"chunks must be an iterable with a length, not a {type(chunks).__name__}")
    check_count("seed", seed)
    if workers is not None:
        check_count("workers", workers, least=1)
        if client is not None:
            raise InputError("Give workers or client, not both: a Dask cluster has its own workers")
    if not isinstance(progress, bool) and not callable(progress):
        raise InputError(f"progress must be True, False or a function of (done, total), not {progress!r}")
    if cancel is not None and not isinstance(cancel, threading.Event):
        raise InputError(f"cancel must be a threading.Event or None, not {cancel!r}")


def make_pool(
    work: Callable[..., Any], context: object, seed: int, count: int, workers: int | None, client: object
) -> "Pool | ClusterPool":
    """What will do `count` chunks. It holds no process or connection until it is started."""
    task = partial(_seeded, work, context, int(seed))
    if client is None:
        return Pool(task, count, _processes(workers, count), on_demand=workers is None)
    try:
        from gridlab.batch.cluster import ClusterPool
    except ImportError as error:
        raise InputError(
            'A Dask cluster needs the package distributed. In gridlab\'s folder: pip install ".[dask]"'
        ) from error
    return ClusterPool(task, count, client)


def _processes(workers: int | None, total: int) -> int:
    """How many worker processes the run may start. A worker may start none of its own."""
    wanted = loky.cpu_count() if workers is None else int(workers)
    if wanted == 1 or multiprocessing.current_process().daemon:
        return 0
    return min(wanted, max(total - 1, 0) if workers is None else total)


def _seeded(work: Callable[..., Result], context: object, seed: int, number: int, chunk: object) -> Result:
    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=[number]))
    with one_thread():
        return work(context, chunk, rng)


def in_order(
    pool: "Pool | ClusterPool",
    numbered: Iterator[tuple[int, Any]],
    first: int,
    progress: bool | Progress,
    cancel: threading.Event | None,
) -> Generator[Any, None, None]:
    """Keep a window of chunks in flight from number `first` on, and give their results in order."""
    window: deque[Future[Any]] = deque()
    given, total = first, first + pool.total
    with closing(pool), reporter(progress, first, total) as report:
        pool.start()
        while given < total:
            if cancel is not None and cancel.is_set():
                raise Cancelled(f"Cancelled after {given:,} of {total:,} chunks")
            if len(window) < min(max(1, _AHEAD * pool.size), total - given):
                if (item := next(numbered, None)) is None:
                    raise InputError(f"chunks has length {total:,}, but ended after {given + len(window):,}")
                window.append(pool.submit(*item))
                continue
            ready = window[0].done()
            report(first + pool.finished)
            if not ready:
                pool.advance(window[0])
                continue
            result = window.popleft().result()
            given += 1
            if given == total:
                break
            yield result
    if pool.total:
        yield result  # after the workers have gone, since a caller such as zip never asks for more
