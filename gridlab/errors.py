"""What gridlab raises and warns about, and the argument checks that every method shares."""

import difflib
from collections.abc import Iterable
from numbers import Integral, Real


class InputError(ValueError):
    """Input that gridlab cannot use. The message names the file, the place and the cause."""


class SolverError(RuntimeError):
    """An optimisation that did not reach its optimum. gridlab never returns a number in its place."""


class InputWarning(UserWarning):
    """Input that gridlab can use, but not all of it, or not quite as written."""


def check_choice(name: str, value: object, choices: Iterable[str]) -> None:
    """Refuse a value that is not one of `choices`."""
    choices = list(choices)
    if value not in choices:
        raise InputError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}")


def check_count(name: str, value: object, least: int = 0) -> None:
    """Refuse anything but a whole number of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")


def check_number(name: str, value: object, least: float = 0.0, *, strict: bool = False) -> None:
    """Refuse anything but a finite number of at least `least`, or above it if `strict`."""
    number = float(value) if isinstance(value, Real) and not isinstance(value, bool) else float("nan")
    if not least <= number < float("inf") or (strict and number == least):
        bound = f"above {least:g}" if strict else f"of at least {least:g}"
        raise InputError(f"{name} must be a finite number {bound}, not {value!r}")


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A sentence to append to a message about a misspelt name, or "" if no name is close.

    >>> did_you_mean("alhpa", ["alpha", "seed"])
    " Did you mean 'alpha'?"
    """
    close = difflib.get_close_matches(word, list(known), n=1)
    return f" Did you mean {close[0]!r}?" if close else ""
