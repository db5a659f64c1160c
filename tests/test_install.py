"""The wheel, installed in a new environment that borrows this one's dependencies but not the clone."""

import json
import os
import re
import shutil
import site
import socket
import subprocess
import sys
import sysconfig
import time
import venv
from contextlib import ExitStack
from pathlib import Path
from urllib.error import URLError
from urllib.request import ProxyHandler, build_opener

import pytest
from hatchling.builders.wheel import WheelBuilder

ROOT = Path(__file__).parents[1]
ENVIRONMENT = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
PATIENCE_S = 180


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """The new environment's folders, by their names in `sysconfig`."""
    home = tmp_path_factory.mktemp("installed").resolve()
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(home), versions=["standard"])
    venv.create(home, symlinks=os.name != "nt")
    paths = sysconfig.get_paths("venv", vars={"base": home, "platbase": home})
    folders = {name: Path(path) for name, path in paths.items()}
    pip = [sys.executable, "-m", "pip", "--python", home, "--disable-pip-version-check"]
    subprocess.run([*pip, "install", "--no-deps", "--no-index", wheel], env=ENVIRONMENT, check=True)
    # Python does not read the .pth files of a folder that is added in this way, and one of those adds the clone.
    (folders["purelib"] / "borrowed.pth").write_text("\n".join(site.getsitepackages()))
    # Voilà and nbconvert keep their templates and widgets beside the packages, not in them.
    for part in ("labextensions", "nbconvert", "voila"):
        shutil.copytree(Path(sys.prefix, "share/jupyter", part), home / "share/jupyter" / part)
    return folders


def output_of(program, *arguments, cwd):
    command = [program, *arguments]
    return subprocess.check_output(command, cwd=cwd, env=ENVIRONMENT, text=True, timeout=PATIENCE_S)


def files_in(folder):
    return {
        path.relative_to(folder).as_posix()
        for path in folder.rglob("*")
        if path.is_file()
        and not any(
            part.startswith((".", "__pycache__")) or part == "report"
            for part in path.relative_to(folder).parts
        )
    }


def fetch(url):
    with build_opener(ProxyHandler({})).open(url, timeout=PATIENCE_S) as response:
        return response.read()


def index_of(server, url):
    """The server's first page, once it answers."""
    deadline = time.monotonic() + PATIENCE_S
    while server.poll() is None and time.monotonic() < deadline:
        try:
            return fetch(url).decode()
        except URLError:
            time.sleep(0.2)
    pytest.fail("`gridlab apps` did not come up")


def test_the_wheel_carries_the_package_the_lessons_the_data_and_the_licence(installed):
    bundled = {f"_bundled/{part}/{name}" for part in ("notebooks", "data") for name in files_in(ROOT / part)}
    assert files_in(installed["purelib"] / "gridlab") == files_in(ROOT / "gridlab") | bundled
    assert list(installed["purelib"].glob("gridlab-*.dist-info/licenses/LICENSE"))


def test_gridlab_comes_from_the_wheel_and_the_clone_is_out_of_reach(installed, tmp_path):
    code = "import sys, gridlab.paths as p; print(p.__file__, p.DATA, p.NOTEBOOKS, *sys.path, sep='\\n')"
    places = list(
        map(Path, output_of(installed["scripts"] / "python", "-c", code, cwd=tmp_path).splitlines())
    )
    assert all(place.is_relative_to(installed["purelib"]) for place in places[:3])
    assert ROOT not in places


def test_init_copies_the_lessons_and_the_apps(installed, tmp_path):
    output_of(installed["scripts"] / "gridlab", "init", "mine", cwd=tmp_path)
    assert files_in(tmp_path / "mine") == files_in(ROOT / "notebooks")


def test_run_writes_a_report(installed, tmp_path):
    output_of(installed["scripts"] / "gridlab", "run", "0", "-p", "size", "quick", cwd=tmp_path)
    lesson = tmp_path / "report/00_start_here"
    assert json.loads((lesson / "summary.json").read_bytes())["parameters"]["size"] == "quick"
    assert b"data:image/png" in (lesson / "00_start_here.html").read_bytes()


def test_apps_serves_its_index_with_pictures_and_an_app(installed, tmp_path):
    # Each app warms a kernel when the server starts, and one is enough here.
    apps, kept = installed["purelib"] / "gridlab/_bundled/notebooks/apps", "03_effective_resistance"
    others = [path for path in apps.glob("*.ipynb") if path.stem != kept]
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    url = f"http://127.0.0.1:{port}"
    command = [installed["scripts"] / "gridlab", "apps", "--no-browser", "--port", str(port)]
    with ExitStack() as cleanup:
        for path in others:
            cleanup.callback(path.rename(tmp_path / path.name).rename, path)
        server = cleanup.enter_context(subprocess.Popen(command, cwd=tmp_path, env=ENVIRONMENT))
        cleanup.callback(server.terminate)

        (picture,) = re.findall(r'<img src="([^"]+)"', index_of(server, url))
        assert fetch(url + picture).startswith(b"\x89PNG")
        page = fetch(f"{url}/voila/render/{kept}.ipynb")
        assert b"model_id" in page, "the cell of the app showed no widget"
