"""The kinds of value that the public functions take."""

from collections.abc import Hashable, Iterable, Mapping
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import sparse
from sklearn.base import BaseEstimator

# Features or labels as a user holds them: a row for each sample. Any frame or series that
# narwhals takes, such as those of Polars and Arrow, serves as one of pandas does.
TableLike: TypeAlias = ArrayLike | pd.DataFrame | pd.Series | sparse.sparray | sparse.spmatrix
# A value for each row, the word "independent", or None to have related rows looked for.
RowGroups: TypeAlias = ArrayLike | pd.Series | None
# One or several columns, each given by its name, a pattern or its position.
ColumnChoice: TypeAlias = str | int | Iterable[str | int]
# The names of groups with their columns, or a group's name for each column.
FeatureGroups: TypeAlias = Mapping[str, ColumnChoice] | Iterable[Hashable]
Seed: TypeAlias = int | np.random.RandomState | None
# The name of a built-in judge, or a scikit-learn classifier.
JudgeChoice: TypeAlias = str | BaseEstimator
# What a parameter of SGMFS that has a flag and a control can be set to.
ParameterValue: TypeAlias = float | int | str | bool | None
