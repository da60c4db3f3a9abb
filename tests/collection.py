"""Johannes Pfeifer's DSGE_mod, which is not part of the project."""

import os
import warnings
from pathlib import Path

import pytest

import mtbejax as mj


def collection(name):
    if "DSGE_MOD" not in os.environ:
        pytest.skip("DSGE_MOD does not name a checkout of the collection")
    return Path(os.environ["DSGE_MOD"], name)


def load(path, **options):
    """Without the warning on what the file skips."""
    with warnings.catch_warnings(action="ignore", category=mj.SimulationWarning):
        return mj.load(path, **options)
