"""A lesson's `size` parameter."""

from typing import TypeVar

from gridlab.errors import check_choice

T = TypeVar("T")


def sized(size: str, *, quick: T, class_: T, paper: T) -> T:
    """The value that goes with a lesson's `size` parameter.

    A lesson uses it to choose how much work to do, such as the number of storms.

    Parameters
    ----------
    size : {"quick", "class", "paper"}
        The size that the reader chose.
    quick : object
        The value for a quick trial.
    class_ : object
        The value for a class. The name ends in "_" because `class` is a keyword of Python.
    paper : object
        The value for the full experiment of the paper.

    Returns
    -------
    object
        One of the three values.

    Examples
    --------
    >>> sized("class", quick=10, class_=100, paper=1000)
    100
    """
    values = {"quick": quick, "class": class_, "paper": paper}
    check_choice("size", size, values)
    return values[size]
