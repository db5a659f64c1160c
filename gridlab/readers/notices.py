"""How the readers tell a user what they left out."""

import inspect
import warnings
from collections.abc import Sequence

from gridlab.errors import InputWarning


def warn(message: str) -> None:
    """Give an `InputWarning` that points at the line that called the reader."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("gridlab.readers"):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, InputWarning, stacklevel=level)


def listing(items: Sequence[object], most: int = 20) -> str:
    """The first few items, for a message.

    >>> listing([4, 8, 15, 16, 23], most=3)
    '4, 8, 15 and 2 more'
    """
    shown = ", ".join(map(str, items[:most]))
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"
