"""Where the real recordings are. They are other people's, and not part of the project."""

import os
from pathlib import Path

import pytest

DATA = Path(os.environ.get("LFD_GP_DATA", Path(__file__).resolve().parents[2] / "shared" / "data"))


def real_recording(name):
    path = DATA / name
    if not path.exists():
        pytest.skip(f"{name} is not in {DATA}; set LFD_GP_DATA to the folder of real recordings")
    return path
