"""Selectors that tell what the engine does with them. Workers import them from here."""

import os
from pathlib import Path
from typing import ClassVar

import numpy as np
from sklearn.base import BaseEstimator
from threadpoolctl import threadpool_info

QUICK = {"label_proportions": [0.5], "shares": [0.2, 0.4], "repeats": 2}


def untimed(table):
    return table.drop(columns="seconds")


class Spy(BaseEstimator):
    """Ranks the planted features first at gamma = `right`, and last otherwise."""

    seen: ClassVar[list] = []

    def __init__(self, tag="", gamma=1.0, right=1.0, fails_at=None):
        self.tag, self.gamma, self.right, self.fails_at = tag, gamma, right, fails_at

    def fit(self, X, Y):
        self.seen.append((self.tag, self.gamma, X.copy(), Y.copy()))
        if self.gamma == self.fails_at:
            raise ZeroDivisionError("on purpose")
        self.ranking_ = np.arange(1, X.shape[1] + 1)[:: 1 if self.gamma == self.right else -1]
        return self


class Killer(BaseEstimator):
    """Ends its own process without a word, the first time that it finds `fuse`."""

    def __init__(self, fuse):
        self.fuse = fuse

    def fit(self, X, Y):
        self.ranking_ = np.arange(1, X.shape[1] + 1)
        try:
            Path(self.fuse).unlink()
        except FileNotFoundError:
            return self
        os._exit(1)


class ThreadCounter(BaseEstimator):
    """Reports through the one channel that reaches the caller from any worker."""

    def fit(self, X, Y):
        pools = [pool for pool in threadpool_info() if pool["user_api"] == "blas"]
        raise ValueError(max(pool["num_threads"] for pool in pools))
