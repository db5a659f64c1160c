"""Hold the linear-algebra libraries to one thread."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache

from threadpoolctl import ThreadpoolController

__all__ = ["one_thread"]

_turn = threading.RLock()


@contextmanager
def one_thread() -> Iterator[None]:
    """Limit BLAS for a while. Threads take turns, since one that left would lift the limit for all."""
    with _turn, _libraries(len(sys.modules)).limit(limits=1, user_api="blas"):
        yield


@lru_cache(maxsize=1)
def _libraries(modules: int) -> ThreadpoolController:
    """The loaded libraries. The search takes milliseconds, so it is repeated only after an import."""
    return ThreadpoolController()
