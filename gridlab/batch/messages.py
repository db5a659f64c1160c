"""What passes between a run and its workers, local or Dask's: the work one way, and outcomes the other."""

import pickle
import traceback
from collections.abc import Callable
from typing import Any

import cloudpickle

from gridlab.errors import InputError

__all__ = ["attempt", "reply", "shipped"]


def shipped(function: Callable[..., Any]) -> bytes:
    """The work and its context, as bytes."""
    try:
        return cloudpickle.dumps(function)
    except Exception as error:
        raise InputError(
            f"The work and its context cannot be sent to another process ({error}). Use workers=1."
        ) from error


def attempt(function: Callable[..., Any], *arguments: Any) -> tuple[Any, Exception | None]:
    """The function's value and None, or None and its error."""
    try:
        return function(*arguments), None
    except Exception as error:
        return None, error


def reply(value: Any, error: Exception | None) -> bytes:
    """An outcome as bytes. An error carries its traceback as a note, since pickling drops it."""
    if error is None:
        message, error = attempt(cloudpickle.dumps, (value, None))
        if error is None:
            return message
    trace = "In a worker process:\n" + "".join(traceback.format_exception(error)).rstrip()
    error.add_note(trace)
    try:
        message = cloudpickle.dumps((None, error))
        pickle.loads(message)
    except Exception:  # not every exception can be rebuilt from its pickle
        message = pickle.dumps((None, RuntimeError(trace)))
    return message
