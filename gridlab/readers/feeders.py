"""`load_feeder`: find out what a source is, and hand it to the reader of its format."""

from collections.abc import Mapping
from typing import Any

from gridlab.feeder import Feeder
from gridlab.grid import Grid
from gridlab.readers.feeder_case import feeder_from_grid
from gridlab.readers.files import FileSource
from gridlab.readers.grids import load_grid
from gridlab.readers.tables import TableSource


def load_feeder(
    source: FileSource | Mapping[str, Any] | Grid | Feeder,
    *,
    directed: bool | None = None,
    coordinates: TableSource | None = None,
) -> Feeder:
    """Read a distribution feeder from a MATPOWER case.

    Examples
    --------
    >>> load_feeder("case33bw")
    case33bw: 70 assets, 1 sources, 32 load points, 5 ties
    """
    feeder = source if isinstance(source, Feeder) else feeder_from_grid(load_grid(source, coordinates))
    if directed is None or directed == feeder.directed:
        return feeder
    return feeder.oriented() if directed else feeder.replace(directed=False)
