"""The methods that can be compared by name."""

from collections.abc import Sequence
from typing import NamedTuple

from sklearn.base import BaseEstimator, clone

from sgmfs import baselines
from sgmfs.baselines import fastcan
from sgmfs.data.errors import listed, quoted
from sgmfs.experiment.rankers import Ranker, as_ranker
from sgmfs.selector import SGMFS

RECOMMENDED, PUBLISHED = "SGMFS", "SGMFS as published"
RANDOM, ALL_FEATURES = "Random", "All features"
WITHOUT = {
    "label correlations": {"alpha": 0.0},
    "space consistency": {"beta": 0.0},
    "both": {"alpha": 0.0, "beta": 0.0},
}
METHODS: dict[str, BaseEstimator | None] = {
    RECOMMENDED: SGMFS(),
    PUBLISHED: SGMFS.as_published(),
    "Stepwise": baselines.StepwiseSelector(),
    "Forest": baselines.ForestSelector(),
    # This table is also the default list, so it holds nothing that cannot run.
    **({"fastcan": baselines.FastCanSelector()} if fastcan.installed() else {}),
    "Lasso": baselines.LassoSelector(),
    "Filter": baselines.FilterSelector(),
    "FSNM": baselines.FSNM(),
    "MIFS": baselines.MIFS(),
    "CSFS": baselines.CSFS(),
    "LSDF": baselines.LSDF(),
    "SFSS": baselines.SFSS(),
    "SFS-BLL": baselines.SFSBLL(),
    "HSFSG": baselines.HSFSG(),
    "SCFS-style": baselines.SCFSStyle(),
    RANDOM: baselines.RandomSelector(),
    ALL_FEATURES: None,  # ranks nothing
}


def ablations_of(preset: str) -> list[str]:
    return [f"{preset} without {part}" for part in WITHOUT]


ABLATIONS = {
    name: clone(METHODS[preset]).set_params(**removed)
    for preset in (RECOMMENDED, PUBLISHED)
    for name, removed in zip(ablations_of(preset), WITHOUT.values(), strict=True)
}

MethodSpec = str | tuple[str, BaseEstimator]


class Method(NamedTuple):
    name: str
    selector: BaseEstimator | None  # None selects all features
    built_in: bool

    def seeded(self, seed: int, repeat: int) -> Ranker:
        """Return the ranker for one repeat of a study.

        A user's selector keeps its own seed. Recommended takes the study's seed in every repeat,
        and the other built-in methods draw afresh in each.
        """
        selector = self.selector
        if self.built_in and selector is not None and "random_state" in selector.get_params():
            is_recommended = isinstance(selector, SGMFS) and selector.start == "guided"
            own_seed = seed if is_recommended else seed + repeat
            selector = clone(selector).set_params(random_state=own_seed % 2**32)
        return as_ranker(selector)


def resolve(specs: Sequence[MethodSpec]) -> list[Method]:
    """Turn names and (name, selector) pairs into methods, each with a name of its own."""
    methods = [_method(spec) for spec in ([specs] if isinstance(specs, str) else specs)]
    names = [method.name for method in methods]
    if not names:
        raise ValueError("No method was given. Choose at least one.")
    if twice := sorted({name for name in names if names.count(name) > 1}):
        raise ValueError(f"{listed(twice)} is among the methods twice. Give each name once.")
    return methods


def _method(spec: MethodSpec) -> Method:
    if isinstance(spec, str):
        return _built_in_method(spec)
    is_pair = isinstance(spec, tuple) and len(spec) == 2 and isinstance(spec[0], str)
    if not is_pair or not _is_estimator(spec[1]):
        raise ValueError(
            f"A method is a name, or a pair such as ('Mine', SGMFS(alpha=10)), not {spec!r}."
        )
    return Method(*spec, built_in=False)


def _is_estimator(given: object) -> bool:
    return hasattr(given, "get_params") and not isinstance(given, type)


def _built_in_method(asked: str) -> Method:
    for name, selector in {**METHODS, **ABLATIONS}.items():
        if name.casefold() == asked.casefold():
            return Method(name, selector, built_in=True)
    if asked.casefold() == "fastcan":
        raise ValueError(fastcan.MISSING)
    if asked.upper() in ("SMFS", "SSLR"):
        raise ValueError(
            f"{asked.upper()} is not implemented, because no definition of it was available. "
            "Leave it out: docs/results.md quotes its published figures."
        )
    known = listed(list(METHODS), len(METHODS))
    raise ValueError(f"{quoted(asked)} is no method. Choose from {known}.")


def with_ablations(names: Sequence[str], presets: Sequence[str]) -> list[str]:
    """Add each preset and its ablations to the names, unless they are there."""
    added = [name for preset in presets for name in (preset, *ablations_of(preset))]
    return list(dict.fromkeys([*names, *added]))
