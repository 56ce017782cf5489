"""Which settings each method may try."""

from dataclasses import dataclass
from itertools import product
from math import log10
from numbers import Real

from sklearn.base import BaseEstimator

from sgmfs.experiment.metrics import METRICS
from sgmfs.experiment.rankers import Setting
from sgmfs.selector import SGMFS
from sgmfs.validation import check_choice, check_count, check_number

OFF, VALIDATION, TEST = "off", "validation", "test"
# How each mode is spelt in the results, so that the mark travels with every row.
MARKS = {OFF: "off", VALIDATION: "validation", TEST: "test rows (optimistic)"}
PAPER_GRID = (0.001, 0.01, 0.1, 1.0, 10.0, 100.0, 1000.0)
WEIGHTS = ("gamma", "alpha", "beta", "mu")


@dataclass(frozen=True)
class Tuning:
    """How the regularisation weights `gamma`, `alpha`, `beta` and `mu` are chosen.

    Parameters
    ----------
    mode : {"off", "validation", "test"}
        "validation" cross-validates on the labels that the selector may see. "test" picks, for
        each share of the features, the setting that scores best on the test rows, as the paper
        does. Its scores are optimistic.
    budget : int
        The most settings that a method tries: its own first, then changes of one weight, nearest
        first, then of two, and so on.
    grid : tuple of float
        The values that a weight may take.
    metric : str or None
        What is optimised. None is average precision.
    """

    mode: str = OFF
    budget: int = 7
    grid: tuple[float, ...] = PAPER_GRID
    metric: str | None = None

    def __post_init__(self) -> None:
        check_choice("The tuning mode", self.mode, list(MARKS))
        check_count("The tuning budget", self.budget)
        check_choice("The tuning metric", self.metric, [*METRICS, None])
        if not len(self.grid):
            raise ValueError("The tuning grid is empty. Give at least one value.")
        for value in self.grid:
            check_number("Each value of the tuning grid", value, positive=True)


def settings_for(selector: BaseEstimator | None, tuning: Tuning) -> list[Setting]:
    """List the changes that a selector may try, nearest first and starting with none."""
    if selector is None or tuning.mode == OFF:
        return [{}]
    own = _tunable_weights(selector)
    names = list(own)
    axes = [sorted({float(value), *map(float, tuning.grid)}) for value in own.values()]
    settings: list[Setting] = [
        {name: value for name, value in zip(own, point, strict=True) if value != own[name]}
        for point in product(*axes)
    ]

    def remoteness(setting: Setting) -> tuple[int, float, list[int]]:
        decades = sum(abs(log10(abs(value / own[name]))) for name, value in setting.items())
        return len(setting), round(decades, 9), [names.index(name) for name in setting]

    return sorted(settings, key=remoteness)[: tuning.budget]


def _tunable_weights(selector: BaseEstimator) -> dict[str, float]:
    """Return the weights that tuning may change, at the selector's own values."""
    parameters = selector.get_params()
    # The paper holds SGMFS's gamma fixed. A weight of 0 is an ablation, and stays.
    names = ("alpha", "beta") if isinstance(selector, SGMFS) else WEIGHTS
    numeric = [name for name in names if isinstance(parameters.get(name), Real)]
    return {name: parameters[name] for name in numeric if parameters[name] != 0}
