import os
import sys
from pathlib import Path

import numpy as np
import pytest

BESIDE_CHECKOUT = Path(__file__).resolve().parents[2] / "shared" / "data"
REAL_DATA = Path(os.environ.get("SGMFS_TEST_DATA", BESIDE_CHECKOUT)).resolve()


@pytest.fixture(autouse=True)
def _main_module_kept(monkeypatch):
    """Streamlit's AppTest leaves its script as __main__, which spawned processes would run."""
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])


@pytest.fixture(scope="session")
def real_data():
    """The folder of data sets that carry no licence to pass them on."""
    if not REAL_DATA.is_dir():
        pytest.skip("the real data sets are not in the repository: see CONTRIBUTING.md")
    return REAL_DATA


@pytest.fixture(scope="session")
def benchmark_set(real_data):
    def load(name):
        with np.load(real_data / "benchmarks" / f"{name}.npz") as stored:
            return stored["X"].astype(float), stored["Y"].astype(float)

    return load
