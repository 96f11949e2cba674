"""Whole runs of the built command, for tests that hand its output to Python libraries."""

import os

import pytest
from outputs import Runs

# datasets would otherwise report each load to its own servers.
os.environ["HF_UPDATE_DOWNLOAD_COUNTS"] = "0"
os.environ["HF_HUB_DISABLE_TELEMETRY"] = "1"


@pytest.fixture(scope="session")
def runs(tmp_path_factory):
    import datasets

    folder = tmp_path_factory.mktemp("runs")
    datasets.config.HF_DATASETS_CACHE = folder / "datasets-cache"
    datasets.disable_progress_bars()
    return Runs(folder)
