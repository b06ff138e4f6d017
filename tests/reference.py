"""The folder of public data and other tools' results that some tests compare against."""

import os
from pathlib import Path

import pytest

SHARED = Path(__file__).parents[2] / "shared"


def shared(relative):
    """A path under that folder. Where it is absent the test is skipped, or fails when CI is set."""
    path = SHARED / relative
    if not path.exists():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"the reference data {relative} is not here")
    return path
