"""The lessons' apps, as panels of widgets. Show one in a notebook, or serve them all with `gridlab apps`.

Every app answers the user in the same way::

    a control changes -> Panel.attempt runs an action -> gridlab.methods -> gridlab.charts -> LiveChart

An action is a function with no arguments. Its errors and warnings appear in the page.
Read the modules in this order:

1. `panel`: `Panel`, the frame that every app is a subclass of. `advice` rewords errors for its page.
2. `resistance`: the simplest app. The others are `topology`, `tornado`, `wind`, `feeder`, `hardening`,
   `hurricane`, `adequacy` and `study`, which has its form in `option_form`.
3. `files`: the controls that choose a grid, upload a file and download a table.
4. `job`: `Job`, which runs long work in a thread, with a progress bar and Cancel.
5. `live`: `LiveChart`, which redraws a chart in place and reports clicks.
6. `server`: how `gridlab apps` starts Voilà, which serves each app as a web page. `kernels` keeps a kernel
   ready for the next visitor, and `spare` is what that kernel does while it waits.
"""

from importlib import import_module
from typing import Any

__all__ = [
    "AdequacyApp",
    "FeederApp",
    "HardeningApp",
    "HurricaneApp",
    "ResistanceApp",
    "StudyApp",
    "TopologyApp",
    "TornadoApp",
    "WindApp",
]


def __getattr__(name: str) -> Any:
    """Import an app when it is first named, so that each visitor's kernel loads only its own."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{name.removesuffix('App').lower()}"), name)


def __dir__() -> list[str]:
    return __all__
