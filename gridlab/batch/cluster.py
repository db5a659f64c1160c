"""A Dask cluster in place of local worker processes.

The work and its context are a worker plugin: the scheduler keeps it, and hands it once to each worker,
also to one that joins later. Scattered data would be lost with the workers that held it.
"""

import pickle
import threading
import time
import uuid
from collections.abc import Callable
from concurrent.futures import CancelledError, Future, wait
from contextlib import ExitStack, suppress
from typing import Any

import cloudpickle
from dask.distributed import Client, KilledWorker, WorkerPlugin, get_worker

from gridlab.batch.blas import one_thread
from gridlab.batch.messages import attempt, reply, shipped
from gridlab.batch.pool import WorkerError
from gridlab.errors import InputError

__all__ = ["ClusterPool"]

_TICK_S = 0.05
_RECOUNT_S = 1.0
_CONNECT_S = 5.0
_GREET_S = 5.0
_PREFIX = "gridlab-batch/"
_LOST = "The connection to the Dask scheduler was lost, or the study's tasks were cancelled there."


class ClusterPool:
    """Calls `function` for each of `total` tasks on a cluster. It is used as `Pool` is."""

    def __init__(self, function: Callable[..., Any], total: int, client: Any) -> None:
        if not isinstance(client, Client) and not (isinstance(client, str) and client.strip()):
            raise InputError(f"client must be a distributed.Client or a scheduler's address, not {client!r}")
        if isinstance(client, Client) and (client.asynchronous or client.status != "running"):
            raise InputError("client must be connected to its scheduler, and not asynchronous")
        self.total, self.size, self.finished = total, 1, 0
        self._client: Any = client
        self._plugin = _Study(shipped(function))
        self._waiting: set[Any] = set()
        self._undo = ExitStack()
        self._counted_at = -_RECOUNT_S

    def start(self) -> None:
        """Connect if need be, and give the scheduler the work and its context."""
        if not self.total:
            return
        if isinstance(self._client, str):
            self._client = _connect(self._client)
            self._undo.callback(self._client.close)
        client = self._client
        self._name = f"{_PREFIX}{client.id}/{uuid.uuid4().hex}"
        self._undo.callback(self._withdraw, self._name)
        try:
            for name in client.run_on_scheduler(_orphans):
                self._withdraw(name)
            try:
                client.register_plugin(self._plugin, name=self._name)
            except OSError:  # a worker left just then
                client.register_plugin(self._plugin, name=self._name)
        except Exception as error:
            raise WorkerError(
                f"The Dask cluster could not take the study ({error!r}). Its scheduler and workers need "
                "the same versions of Python and gridlab as this process."
            ) from error
        self._undo.callback(attempt, lambda: client.cancel(list(self._waiting)))

    def submit(self, *arguments: Any) -> Future[Any]:
        """Send a task to the scheduler."""
        future: Future[Any] = Future()
        message, error = attempt(cloudpickle.dumps, arguments)
        if error is not None:
            future.set_exception(error)
            return future
        remote, error = attempt(lambda: self._client.submit(_chunk, self._name, message, pure=False))
        if error is not None:
            raise WorkerError(_LOST) from error
        self._waiting.add(remote)
        self._client.loop.add_callback(self._fetch, remote, future)
        return future

    def advance(self, future: Future[Any]) -> None:
        """Wait a moment for `future`, and follow the size of the cluster."""
        if self._client.status != "running":
            raise WorkerError(_LOST)
        if time.monotonic() - self._counted_at > _RECOUNT_S:
            self._counted_at = time.monotonic()
            workers, error = attempt(self._client.nthreads)
            if error is not None:
                raise WorkerError(_LOST) from error
            self.size = max(1, len(workers))  # an empty cluster that adapts must see tasks waiting
        wait([future], _TICK_S)

    def close(self) -> None:
        """Take back the tasks and the context. A client that the caller gave stays open."""
        self._undo.close()

    def _withdraw(self, name: str) -> None:
        if self._client.status == "running":
            with suppress(Exception):  # it is gone already, or the cluster is
                self._client.unregister_worker_plugin(name)

    async def _fetch(self, remote: Any, future: Future[Any]) -> None:
        """Bring a result here as soon as it exists, so that it does not die with its worker."""
        try:
            value, error = pickle.loads(await remote)
        except KilledWorker:
            error = WorkerError("Several Dask workers died on one chunk. They may need more memory.")
        except (CancelledError, OSError):
            error = WorkerError(_LOST)
        except Exception as other:
            error = other
        self._waiting.discard(remote)
        self.finished += 1
        if error is None:
            future.set_result(value)
        else:
            future.set_exception(error)


class _Study(WorkerPlugin):
    """A worker's copy of the work and its context, unpacked for its first chunk."""

    def __init__(self, pickled: bytes) -> None:
        self._pickled = pickled
        self._function: Any = None

    def call(self, message: bytes) -> Any:
        with one_thread():  # a worker's threads take turns, so no two use the context at once
            if self._function is None:
                self._function, error = attempt(pickle.loads, self._pickled)
                if error is not None:
                    raise WorkerError(f"A Dask worker could not load the study ({error!r})") from error
            return self._function(*pickle.loads(message))


def _chunk(name: str, message: bytes) -> bytes:
    plugins: dict[str, Any] = get_worker().plugins
    return reply(*attempt(lambda: plugins[name].call(message)))


def _orphans(dask_scheduler: Any) -> list[str]:
    """The plugins of runs that were killed before they could take them back."""
    ours = [name for name in dask_scheduler.worker_plugins if name.startswith(_PREFIX)]
    return [name for name in ours if name.split("/")[1] not in dask_scheduler.clients]


def _connect(address: str) -> Client:
    """Connect in a thread, since Dask waits for ever on a port that is open but says nothing."""
    outcome: Future[tuple[Any, Exception | None]] = Future()

    def connect() -> None:
        outcome.set_result(attempt(lambda: Client(address, timeout=_CONNECT_S, set_as_default=False)))

    threading.Thread(target=connect, daemon=True).start()
    try:
        client, error = outcome.result(_CONNECT_S + _GREET_S)
    except TimeoutError:
        outcome.add_done_callback(lambda late: late.result()[0] and late.result()[0].close())
        client, error = None, TimeoutError("the port is silent")
    if error is not None:
        raise InputError(
            f"No Dask scheduler answers at {address!r} ({error}). An address looks like tcp://host:8786."
        ) from error
    return client
