"""Write the folder of a release. Run it once, on the released code: python -m tests.release.store NAME"""

import gzip
import json
import shutil
import sys
from contextlib import chdir
from pathlib import Path

from gridlab.cli import main
from gridlab.hazards.tornado import Climatology
from gridlab.methods import precomputed
from tests.release import stored, surface
from tests.release.calls import PLACES, TRACK
from tests.release.releases import CELL, ROOT, public_names
from tests.test_docs import EXAMPLE, PAGES
from tests.tornadoes import records


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8", newline="\n")


def write_surface(folder):
    parts = {
        "names": surface.names(public_names()),
        "results": surface.results(),
        "commands": surface.commands(),
        "lessons": surface.lessons(),
    }
    faults = [name for name in public_names() if name not in parts["names"]]
    faults += [f"{name}: {facts['error']}" for name, facts in parts["results"].items() if "error" in facts]
    if faults:
        sys.exit("\n".join(["These are missing or fail:", *faults]))
    blocks = []
    for part, entries in parts.items():
        lines = ",\n".join(f"  {json.dumps(name)}: {json.dumps(facts)}" for name, facts in entries.items())
        blocks.append(f'"{part}": {{\n{lines}\n}}')
    write(folder / "surface.json", "{\n" + ",\n".join(blocks) + "\n}\n")


def write_code(folder):
    """As .txt files, so that ruff does not change them and pytest does not collect them."""

    def keep(name, cells):
        if cells:
            write(folder / f"{name}.txt", "".join(f"{CELL}{cell.rstrip()}\n" for cell in cells))

    for kind, pattern in {"lessons": "notebooks/*.ipynb", "apps": "notebooks/apps/*.ipynb"}.items():
        for path in ROOT.glob(pattern):
            cells = [cell for cell in json.loads(path.read_bytes())["cells"] if cell["cell_type"] == "code"]
            keep(f"{kind}/{path.stem}", ["".join(cell["source"]) for cell in cells])
    for page in PAGES:
        examples = EXAMPLE.finditer(page.read_text(encoding="utf-8"))
        name = "-".join(page.relative_to(ROOT).with_suffix("").parts).removeprefix("docs-")
        keep(f"manual/{name}", [example["code"] for example in examples if not example["excuse"]])


def write_files():
    """Into the working directory, by relative paths, so that no file names this machine's folders."""
    shutil.copy(PLACES, "places.csv")
    for study in stored.STUDIES:
        # The longer study starts from nothing, so its table does not depend on the code that resumes.
        main([*stored.importance_command(study, stored.EXTENDED), "--no-screen"], standalone_mode=False)
        Path(study, "importance.csv").rename(f"{study}_extended.csv")
        Path(study, "study.json").rename(f"{study}_extended.json")
        shutil.rmtree(study)
        main([*stored.importance_command(study, stored.SAVED), "--no-screen"], standalone_mode=False)
        Path(study, "importance.png").unlink()  # large, and never read

    Path("screened").mkdir()
    for count, folder in [(stored.SCREENED_SAVED, "screened"), (stored.SCREENED_EXTENDED, None)]:
        for name, table in stored.screened_studies(count, folder).items():
            table.to_csv(f"screened/{name}_{count}.csv", index=False, lineterminator="\n")
    shutil.copy(TRACK, "hurricane.csv")
    stored.hurricane_study(20)
    Path("large_study.json.gz").write_bytes(gzip.compress(precomputed.FILE.read_bytes(), mtime=0))
    write(Path("large_study_figures.json"), json.dumps(stored.large_study_figures()) + "\n")

    stored.run_tiny_lesson("released")
    Path("released.ipynb").unlink()
    Path("results/released/released.ipynb").unlink()  # never read

    climate = Path("climatology.json")
    Climatology.fit(records(300)).save(climate)
    write(Path("climatology_figures.json"), json.dumps(stored.climate_figures(climate)) + "\n")
    Path("climatology.json.gz").write_bytes(gzip.compress(climate.read_bytes(), mtime=0))
    climate.unlink()


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    release = Path(__file__).resolve().parent / sys.argv[1]
    if release.exists():
        sys.exit(f"{release} exists. A release's folder is written only once.")
    write_surface(release)
    write_code(release / "code")
    (release / "files").mkdir()
    with chdir(release / "files"):
        write_files()
