"""A user's own copies of the lessons and apps: the work of `gridlab init` and `gridlab lab`."""

import filecmp
import shutil
from dataclasses import dataclass
from pathlib import Path

from gridlab import paths
from gridlab.errors import InputError

DEFAULT_FOLDER = Path("gridlab-lessons")


@dataclass(frozen=True)
class Copied:
    """The files that `copy_lessons` made, and those that it left because they differ from ours."""

    new: list[Path]
    kept: list[Path]


def is_installed() -> bool:
    """Whether the lessons are inside an installed package, where an upgrade would discard any edit."""
    return paths.NOTEBOOKS.parent.name == "_bundled"


def copy_lessons(folder: Path) -> Copied:
    """Copy the lessons and apps into a folder. No file that is there already is touched."""
    if folder.resolve().is_relative_to(paths.NOTEBOOKS.resolve()):
        raise InputError(f"{folder} is where gridlab keeps the originals. Choose another folder.")
    if folder.is_file():
        raise InputError(f"{folder} is a file, not a folder")
    copied = Copied([], [])
    for original in sorted(paths.NOTEBOOKS.rglob("*")):
        relative = original.relative_to(paths.NOTEBOOKS)
        if original.is_dir() or any(part.startswith((".", "__pycache__")) for part in relative.parts):
            continue
        copy = folder / relative
        if not (copy.exists() or copy.is_symlink()):
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(original, copy)  # not its permissions: an installation may be read-only
            copied.new.append(copy)
        elif not (copy.is_file() and filecmp.cmp(original, copy, shallow=False)):
            copied.kept.append(copy)
    return copied
