"""Every fit of a comparison, laid out before any runs, so that all methods share each split."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from sgmfs.comparison.methods import Method
from sgmfs.comparison.tuning import TEST, Tuning, settings_for
from sgmfs.data import Dataset
from sgmfs.data.errors import listed, quoted
from sgmfs.evaluation.protocol import HOLDOUT, Protocol, draw_splits, protocol_name
from sgmfs.experiment.fit import Data, Fit
from sgmfs.experiment.judges import sizes_for
from sgmfs.experiment.metrics import HEADLINE
from sgmfs.experiment.splits import Split
from sgmfs.matrices.labels import labelled_rows
from sgmfs.validation import check_features, check_labels

PAPER_PROPORTIONS = (0.15, 0.25, 0.35)

Datasets = Dataset | Sequence[Dataset] | Mapping[str, Dataset]


class Round(NamedTuple):
    """One split of one data set, and each method's fits on it."""

    dataset: str
    label_proportion: float
    repeat: int
    n_features: int
    train_rows: int
    test_rows: int
    metric: str  # what tuning optimises
    fits: dict[str, list[Fit]]  # several for a method only when the test rows choose


class Task(NamedTuple):
    dataset: str
    fit: Fit


def named(datasets: Datasets) -> dict[str, Dataset]:
    if isinstance(datasets, Mapping):
        pairs = [(str(name), data) for name, data in datasets.items()]
    else:
        given: Sequence[Any] = datasets if isinstance(datasets, list | tuple) else [datasets]
        pairs = [(getattr(data, "name", ""), data) for data in given]
    if not pairs or not all(isinstance(data, Dataset) for _, data in pairs):
        raise ValueError("Give one or more Dataset objects, such as read_dataset returns.")
    names = [name for name, _ in pairs]
    if twice := sorted({name for name in names if names.count(name) > 1}):
        raise ValueError(f"Two data sets are named {listed(twice)}. Give each a name of its own.")
    return dict(pairs)


def arrays(data: Dataset) -> Data:
    return data.X, data.Y


def plan_rounds(
    name: str,
    data: Dataset,
    methods: Sequence[Method],
    protocols: Sequence[Protocol],
    shares: tuple[float, ...],
    tuning: Tuning,
) -> Iterator[Round]:
    d = data.X.shape[1]
    sizes_for(shares, d)  # refuses bad shares now, not once in every fit
    metric = tuning.metric or HEADLINE
    for protocol in protocols:
        for repeat, split in enumerate(_splits(name, data, protocol)):
            fits = {}
            for method in methods:
                selector = method.seeded(protocol.seed + repeat)
                settings = settings_for(selector, tuning)
                if tuning.mode == TEST or len(settings) == 1:
                    fits[method.name] = [Fit(split, selector, [one], shares) for one in settings]
                else:
                    fits[method.name] = [Fit(split, selector, settings, shares, metric)]
            rows = len(labelled_rows(data.Y[split.train])), len(split.test)
            yield Round(name, protocol.label_proportion, repeat, d, *rows, metric, fits)


def default_proportions(data: Dataset) -> tuple[float, ...]:
    """Data that is partly labelled already has no labels to spare."""
    return PAPER_PROPORTIONS if protocol_name(data.Y) == HOLDOUT else (1.0,)


def _splits(name: str, data: Dataset, protocol: Protocol) -> list[Split]:
    try:
        check_features(data.X, data.feature_names)
        Y = check_labels(data.Y, len(data.Y))
        if protocol_name(Y) != HOLDOUT and (protocol.n_train, protocol.n_test) != (None, None):
            raise ValueError(
                "Data with unknown labels is cross-validated, so its numbers of training and "
                "test rows cannot be set. Leave them out."
            )
        return list(draw_splits(protocol, Y))
    except ValueError as error:
        raise ValueError(f"{quoted(name)}: {error}") from None
