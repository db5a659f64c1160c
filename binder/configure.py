"""Let an environment's Jupyter server show the apps, through Voilà's server extension.

Usage: python binder/configure.py [PREFIX], where PREFIX is the running environment unless given.
"""

import shutil
import sys
from pathlib import Path

from jupyter_server.config_manager import BaseJSONConfigManager

from gridlab.apps import server


def configure(prefix: Path) -> None:
    """Install the template, and merge our settings into those that the environment has."""
    shutil.copytree(server.TEMPLATE, prefix / "share/jupyter/voila/templates/gridlab", dirs_exist_ok=True)
    config = BaseJSONConfigManager(config_dir=str(prefix / "etc/jupyter"), read_directory=False)
    config.update("voila", server.settings())
    # Without this, the extension has every app's page fetch MathJax from the network.
    config.update("jupyter_server_config", {"ServerApp": {"tornado_settings": {"mathjax_url": ""}}})


if __name__ == "__main__":
    configure(Path(sys.argv[1] if len(sys.argv) > 1 else sys.prefix))
