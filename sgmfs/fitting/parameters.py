"""The parameters of the method, each declared once, and what their "auto" and None stand for."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from sklearn.utils import check_random_state

from sgmfs._types import ParameterValue, Seed
from sgmfs.fitting.declaring import YES_OR_NO, declared, parameter
from sgmfs.fitting.ordering.orders import ORDERS
from sgmfs.fitting.preparation.sampling import sample_rows
from sgmfs.fitting.starts import STARTS
from sgmfs.solver.dense_steps import dense_steps
from sgmfs.solver.sparse_steps import sparse_steps

SOLVERS = {"sparse": sparse_steps, "dense": dense_steps}
AS_PUBLISHED: dict[str, ParameterValue] = {
    "gamma": 1.0,
    "graph_gamma": None,
    "start": "paper",
    "center": False,
    "order": "weights",
    "scale": "minmax",
}


@dataclass(eq=False, repr=False, kw_only=True)
class Parameters:
    """What decides a fit, apart from its data. `SGMFS` inherits these fields and documents them."""

    alpha: float = parameter(1.0, "alpha", "How much related labels share.", number=float)
    beta: float = parameter(1.0, "beta", "How much similar rows must agree.", number=float)
    gamma: float | str = parameter(
        "auto",
        "gamma",
        "How hard weak features are pushed out.",
        choices=["auto"],
        number=float,
        positive=True,
    )
    lsd: int | None = parameter(
        None, "lsd", "How many factors the labels share.", number=int, words={"half": None}
    )
    graph_gamma: float | None = parameter(
        0.01,
        "Graph penalty",
        "It removes edges. With none, it follows gamma.",
        number=float,
        words={"none": None},
    )
    n_neighbors: int = parameter(
        10, "Neighbours", "Per row, in the starting graph.", number=int, steps=(1, 100)
    )
    start: str = parameter(
        "guided",
        "Start",
        "From a forest and a regression, from the regression, or from zero.",
        choices=STARTS,
    )
    center: bool = parameter(True, "Centre the features", "After scaling them.", words=YES_OR_NO)
    order: str = parameter(
        "sharpened",
        "Order",
        "Stepwise marks down near-duplicates, guided adds the forest, and sharpened also puts "
        "the confirmed features first.",
        choices=ORDERS,
    )
    false_discovery_rate: float = parameter(
        0.1,
        "False discovery rate",
        "The share of the confirmed features that may be luck.",
        number=float,
        positive=True,
        below=1,
        steps=(0.001, 0.01, 0.02, 0.05, 0.1, 0.2, 0.3),
    )
    scale: str | None = parameter(
        "rank",
        "Scaling",
        "To ranks, to the range 0 to 1, to unit variance, or not at all.",
        choices=["rank", "minmax", "standard"],
        words={"none": None},
    )
    solver: str = parameter(
        "sparse", "Solver", "Dense is the paper's algorithm as printed, and slow.", choices=SOLVERS
    )
    max_iter: int = parameter(
        100, "Most iterations", "The fit ends here at the latest.", number=int, steps=(1, 2000)
    )
    tol: float | str = parameter(
        "auto",
        "Tolerance",
        "Stop when the objective changes by less than this share.",
        choices=["auto"],
        number=float,
        steps=(0, 1e-8, 1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2),
    )
    max_unlabelled: int | str | None = parameter(
        "auto",
        "Most unlabelled rows",
        "The others get their soft labels by prediction.",
        choices=["auto"],
        number=int,
        words={"all": None},
        steps=(1, 10**8),
    )
    solver_unlabelled: int | str | None = parameter(
        "auto",
        "Unlabelled rows in the solver",
        "The order still sees the others, which get their soft labels by prediction. Until you "
        "set it, a table with at most three times as many is not sampled.",
        choices=["auto"],
        number=int,
        words={"all": None},
        steps=(1, 10**8),
    )
    screening: int | str | None = parameter(
        "auto",
        "Features that pass screening",
        "The others are not fitted, and follow them in the ranking.",
        choices=["auto"],
        number=int,
        words={"all": None},
        steps=(1, 10**7),
    )
    random_state: Seed = 0


PARAMETERS = declared(Parameters)


def check_parameters(values: Mapping[str, object]) -> None:
    for name, rules in PARAMETERS.items():
        rules.check(name, values[name])


def default_lsd(n_rows: int, n_labels: int) -> int:
    return min(max(1, n_labels // 2), n_rows)


def tolerance(tol: float | str, start: str) -> float:
    return STARTS[start].tolerance if tol == "auto" else float(tol)


def solver_sample(parameters: Parameters) -> tuple[int | None, int]:
    """Return how many unlabelled rows the solver samples, and above how many it does so.

    A size of None means that it takes them all.
    """
    given = parameters.solver_unlabelled
    if given != "auto":
        return (None, 0) if given is None else (int(given), int(given))
    size = ORDERS[parameters.order].solver_unlabelled
    # Who chooses the number of rows, or the paper's own algorithm, expects all of those rows used.
    if size is None or parameters.max_unlabelled != "auto" or parameters.solver != "sparse":
        return None, 0
    return size, 3 * size  # a sample must be worth leaving rows off the graph


def limits_of(parameters: Parameters) -> dict[str, int | None]:
    """Return the three limits on rows and features by name, as numbers or None for no limit."""
    automatic = {
        "max_unlabelled": STARTS[parameters.start].most_unlabelled,
        "solver_unlabelled": solver_sample(parameters)[0],
        "screening": ORDERS[parameters.order].screening,
    }
    given = {name: getattr(parameters, name) for name in automatic}
    return {name: automatic[name] if given[name] == "auto" else given[name] for name in automatic}


def draw_seed(random_state: Seed) -> int:
    return int(check_random_state(random_state).randint(2**31 - 1))


def rows_to_learn_from(parameters: Parameters, Y: np.ndarray) -> np.ndarray:
    """Return all rows, or a seeded sample if there are very many."""
    seed = draw_seed(parameters.random_state)
    return sample_rows(Y, limits_of(parameters)["max_unlabelled"], seed)
