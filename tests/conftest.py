"""Fixtures for what a user's machine may lack. There such a test skips; in CI a skip fails."""

import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def reference_data():
    """The folder of real grids and reference results, which is not part of the project."""
    folder = os.environ.get("GRIDLAB_REFERENCE_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("needs the reference data: set GRIDLAB_REFERENCE_DATA to its folder")
    return Path(folder).resolve()
