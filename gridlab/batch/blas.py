"""Hold the linear-algebra libraries (BLAS) to one thread while gridlab computes.

Its matrices are too small for threads to pay. And on a shared machine, BLAS's threads spin while they wait for each
other, which can make a study ten times as slow.
"""

import sys
import threading
from contextlib import ContextDecorator
from functools import lru_cache
from typing import Any

from threadpoolctl import ThreadpoolController

__all__ = ["one_thread", "turn"]

turn = threading.RLock()  # held during a chunk, so that no two threads use a study's context at once


class _OneThread(ContextDecorator):
    """A `with` block, or a decorator. The user's own limits come back when the last block of any thread ends."""

    def __init__(self) -> None:
        self._lock, self._open = threading.Lock(), 0
        self._limited: object = None
        self._limits: list[tuple[Any, int]] = []

    def __enter__(self) -> None:
        with self._lock:
            libraries = _libraries(len(sys.modules))
            here = libraries, threading.get_ident()  # a limit may hold only in the thread that sets it
            for library in () if self._open and here == self._limited else libraries:
                if (limit := library.get_num_threads()) != 1:
                    self._limits.append((library, limit))
                    library.set_num_threads(1)
            self._open, self._limited = self._open + 1, here

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._open -= 1
            while self._limits and not self._open:
                library, limit = self._limits.pop()
                library.set_num_threads(limit)


one_thread = _OneThread()


@lru_cache(maxsize=1)
def _libraries(modules: int) -> list[Any]:
    """The loaded libraries. The search takes milliseconds, so it is repeated only after an import."""
    return ThreadpoolController().select(user_api="blas").lib_controllers
