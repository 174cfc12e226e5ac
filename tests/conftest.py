import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def real_data():
    """The folder of public timetables. In CI its absence is a failure."""
    folder = os.environ.get("RAILCAP_DATA")
    if folder and Path(folder).is_dir():
        return Path(folder).resolve()
    if os.environ.get("RAILCAP_NO_SKIP"):
        pytest.fail(f"RAILCAP_DATA does not name a folder: {folder!r}")
    pytest.skip("set RAILCAP_DATA to the folder of public timetables")
