"""Serve the apps with Voilà."""

import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from ipykernel.kernelspec import write_kernel_spec

from gridlab.paths import NOTEBOOKS

TEMPLATE = Path(__file__).parent / "template"


def settings() -> dict[str, Any]:
    """The configuration that Voilà needs, whether it runs alone or inside a Jupyter server."""
    return {"VoilaConfiguration": {"template": "gridlab", "classic_tree": True}}


def serve(port: int = 8866, browser: bool = True, preheat: bool = True) -> int:
    """Serve the apps to this machine only, until interrupted. Returns Voilà's exit status."""
    config = settings()
    # One kernel of each app waits, already run, for the next visitor.
    config["VoilaConfiguration"] |= {"preheat_kernel": preheat, "default_pool_size": 1}
    # A page that closes properly stops its own kernel; this is for those that vanish.
    config["MappingKernelManager"] = {"cull_idle_timeout": 120, "cull_interval": 30}
    config["Voila"] = {"ip": "127.0.0.1", "port": port, "open_browser": browser}
    with tempfile.TemporaryDirectory(prefix="gridlab-apps-") as folder:
        home = Path(folder)
        shutil.copytree(TEMPLATE, home / "voila" / "templates" / "gridlab")
        write_kernel_spec(home / "kernels" / "python3")  # this interpreter, whatever else is installed
        (home / "voila.json").write_text(json.dumps(config), encoding="utf-8")
        command = [
            sys.executable,
            "-m",
            "voila",
            str(NOTEBOOKS / "apps"),
            f"--Voila.config_file_paths={home}",
        ]
        with subprocess.Popen(command, env=os.environ | {"JUPYTER_PATH": folder}) as voila:
            signal.signal(signal.SIGTERM, lambda *_: voila.terminate())
            try:
                return voila.wait()
            except KeyboardInterrupt:  # the terminal has interrupted Voilà too
                try:
                    voila.wait(timeout=5)
                except subprocess.TimeoutExpired:
                    voila.terminate()
                return 0
