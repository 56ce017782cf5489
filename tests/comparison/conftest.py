import pytest

from sgmfs import Dataset
from tests.planted import planted


@pytest.fixture(scope="session")
def make_data():
    def make(name="planted", seed=0, partly=False, **shape):
        X, Y, truth = planted(**{"n": 120, "d": 15, "labelled": 0.6, **shape}, seed=seed)
        names = [f"x{j}" for j in range(X.shape[1])], [f"y{j}" for j in range(Y.shape[1])]
        return Dataset(X, Y if partly else truth, *names, name=name)

    return make


@pytest.fixture(scope="session")
def data(make_data):
    return make_data()
