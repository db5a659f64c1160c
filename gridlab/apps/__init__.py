"""The lessons' apps, as widget panels. Show one in a notebook, or serve them all with `gridlab apps`."""

from importlib import import_module
from typing import Any

__all__ = ["FeederApp", "HardeningApp", "ResistanceApp", "TopologyApp", "TornadoApp", "WindApp"]


def __getattr__(name: str) -> Any:
    """Import an app when it is first named, so that each visitor's kernel loads only its own."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{name.removesuffix('App').lower()}"), name)


def __dir__() -> list[str]:
    return __all__
