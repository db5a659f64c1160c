"""Worker processes that share one queue of tasks.

Each worker has a pipe of its own, and a thread in this process that feeds it. When either end of a pipe
dies the other reads the end of the file, so neither waits for ever. The processes are loky's, which do
not run the main script again. loky's executor is not used: it restarts a worker whose caches grow, and
its workers outlive a parent that is killed.
"""

import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from multiprocessing import Pipe
from queue import Empty, SimpleQueue
from typing import Any

import cloudpickle
from loky.backend import get_context

from gridlab.batch.messages import attempt, reply, shipped

__all__ = ["Pool", "WorkerError"]

_TICK_S = 0.05
_TRIAL_S = 0.3  # work done here before the rest is estimated
_WORTH_S = 2.0  # the least work left that repays a worker's start, which takes about a second
_ENVIRONMENT = {"OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}  # no idle threads are even made


class WorkerError(RuntimeError):
    """A worker process died or could not start, or a Dask cluster was lost."""


class Pool:
    """Calls `function` for each of `total` tasks, in `size` worker processes, or here if that is 0.

    With `on_demand`, tasks are done here until a worker is ready, and workers are started only once the
    tasks that are left look long enough. That may be in the middle of a slow task.
    """

    def __init__(self, function: Callable[..., Any], total: int, size: int, on_demand: bool) -> None:
        self.total, self.size, self.finished = total, size, 0
        self._function, self._works_here = function, on_demand or not size
        # Copied now, because it cannot be copied safely while a task is changing its caches.
        self._pickled = shipped(function) if size else b""
        self._tasks: SimpleQueue[tuple[Future[Any], tuple[Any, ...]] | None] = SimpleQueue()
        self._threads: list[threading.Thread] = []
        self._processes: list[Any] = []
        self._failure: Exception | None = None
        self._closed, self._counting = threading.Event(), threading.Lock()
        self._wanted = not on_demand
        self._tried, self._spent_s = 0, 0.0
        self._busy_since: float | None = None

    def start(self) -> None:
        """Start the threads, each of which starts its worker when it is wanted."""
        # An interrupt goes to the workers too, but is meant for the main thread's work alone.
        interruptible = threading.current_thread() is threading.main_thread()
        for _ in range(self.size):
            thread = threading.Thread(target=self._keep_worker, args=[interruptible], daemon=True)
            thread.start()
            self._threads.append(thread)

    def submit(self, *arguments: Any) -> Future[Any]:
        """Put a task in the queue."""
        future: Future[Any] = Future()
        self._tasks.put((future, arguments))
        return future

    def advance(self, future: Future[Any]) -> None:
        """Do one task here, or else wait a moment for `future`."""
        if self._failure:
            raise self._failure
        try:
            task = self._tasks.get_nowait() if self._works_here else None
        except Empty:
            task = None
        if task is None:
            wait([future], _TICK_S)
            return
        self._tried += 1
        self._busy_since = began = time.monotonic()
        self._settle(task[0], *attempt(self._function, *task[1]))
        self._busy_since = None
        self._spent_s += time.monotonic() - began

    def close(self) -> None:
        """Stop the workers, whatever they are doing, and wait until they have gone."""
        self._closed.set()
        for process in self._processes:
            process.terminate()
        for _ in self._threads:
            self._tasks.put(None)
        for thread in self._threads:
            # The garbage collector may close a dropped run from any thread, or as Python exits.
            if thread is not threading.current_thread() and not sys.is_finalizing():
                thread.join()

    def _worth_workers(self) -> bool:
        since = self._busy_since
        spent_s = self._spent_s + (0 if since is None else time.monotonic() - since)
        if spent_s > _TRIAL_S and spent_s / self._tried * (self.total - self._tried) > _WORTH_S:
            self._wanted = True
        return self._wanted

    def _settle(self, future: Future[Any], value: Any, error: Exception | None) -> None:
        with self._counting:
            self.finished += 1
        if error is None:
            future.set_result(value)
        else:
            future.set_exception(error)

    def _keep_worker(self, interruptible: bool) -> None:
        """The life of one worker, as this process sees it."""
        while not self._worth_workers():
            if self._closed.wait(_TICK_S):
                return
        try:
            ours, theirs = Pipe()
            with ours:
                with theirs:
                    process = get_context("loky").Process(
                        target=_serve, args=(theirs, interruptible), env=_ENVIRONMENT, daemon=True
                    )
                    process.start()
                self._processes.append(process)
                try:
                    with suppress(EOFError, OSError):  # the worker has died
                        self._feed(ours)
                finally:
                    if self._closed.is_set():  # perhaps before the process was on the list
                        process.terminate()
                    ours.close()
                    process.join()
            self._failure = WorkerError(
                f"A worker process ended with exit code {process.exitcode}. It may have run out of memory: "
                "try fewer workers."
            )
        except Exception as error:
            self._failure = WorkerError(f"A worker process could not start ({error!r}). Use workers=1.")
            self._failure.__cause__ = error

    def _feed(self, pipe: Any) -> None:
        if self._closed.is_set():
            return
        pipe.send_bytes(self._pickled)
        _, error = pickle.loads(pipe.recv_bytes())
        if error is not None:
            raise RuntimeError(f"{type(error).__name__}: {error}") from error
        self._works_here = False
        while (task := self._tasks.get()) and not self._closed.is_set():
            future, arguments = task
            message, error = attempt(cloudpickle.dumps, arguments)
            if error is None:
                pipe.send_bytes(message)
                outcome, error = attempt(pickle.loads, pipe.recv_bytes())
            self._settle(future, *(outcome if error is None else (None, error)))


def _serve(pipe: Any, interruptible: bool) -> None:
    """A worker's whole life: load the function, then answer one task after another."""
    signal.signal(signal.SIGINT, signal.SIG_DFL if interruptible else signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    inbox: SimpleQueue[bytes] = SimpleQueue()

    def listen() -> None:
        """Keep reading during a task too, so as to notice at once that the parent has gone."""
        try:
            while True:
                inbox.put(pipe.recv_bytes())
        finally:
            os._exit(1)

    threading.Thread(target=listen, daemon=True).start()
    function, error = attempt(pickle.loads, inbox.get())
    with suppress(OSError):  # the parent has gone
        pipe.send_bytes(reply(None, error))
        while True:
            pipe.send_bytes(reply(*attempt(lambda: function(*pickle.loads(inbox.get())))))
