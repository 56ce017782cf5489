"""Settings and endings in words, for the pages and the report."""

from collections.abc import Sequence

from sgmfs.data import Dataset
from sgmfs.data.errors import counted, listed
from sgmfs.fitting.parameters import PARAMETERS, default_lsd
from sgmfs.workflow.presets import PRESETS, preset_of
from sgmfs.workflow.run import Run, Settings

# The sidebar's titles in lower case, for the settings that it does not call by their names.
_IN_A_SENTENCE = {name: declared.title.lower() for name, declared in PARAMETERS.items()} | {
    "share of the known labels used": "label proportion",
    "center": "centring",
}


def spelt(settings: Settings, data: Dataset) -> dict[str, str]:
    """Return the name and the value of each setting, as a user reads them."""
    values = dict(settings.parameters)
    values["lsd"] = values["lsd"] or default_lsd(*data.Y.shape)
    groups = [name for name, _ in settings.feature_groups]
    graph_gamma = values["graph_gamma"]
    return {
        "share of the known labels used": f"{100 * settings.label_proportion:g}%",
        **{
            name: PARAMETERS[name].spell(value).removesuffix(".0") for name, value in values.items()
        },
        "graph_gamma": "gamma's value" if graph_gamma is None else f"{graph_gamma:g}",
        "seed": str(settings.seed),
        "keep": listed(settings.keep) or "none",
        "drop": listed(settings.drop) or "none",
        "groups": listed(groups) or "none",
    }


def differences(before: Settings, now: Settings, data: Dataset, both: bool = True) -> str:
    """Say how the settings differ, with `both` values of each or only the new one."""
    phrases, preset = [], preset_of(now)
    if preset is not None and preset != preset_of(before):
        phrases.append(f"the {preset} preset")
        before = before.changed(**PRESETS[preset])
    old, new = spelt(before, data), spelt(now, data)
    for name in new:
        if old[name] != new[name] and name not in ("keep", "drop", "groups"):
            title = _IN_A_SENTENCE.get(name, name)
            values = f"from {old[name]} to {new[name]}" if both else new[name]
            phrases.append(f"{title} {values}")
    phrases += _list_differences("kept", before.keep, now.keep)
    phrases += _list_differences("dropped", before.drop, now.drop)
    groups = [[name for name, _ in one.feature_groups] for one in (before, now)]
    phrases += _list_differences("grouped", *groups)
    return ", ".join(phrases)


def beside_the_defaults(settings: Settings, data: Dataset) -> str:
    """Say how the settings differ from those that the data starts with."""
    defaults = Settings.of().grouped(data.categories)
    return differences(defaults, settings, data, both=False) or "the defaults"


def _list_differences(verb: str, before: Sequence[str], now: Sequence[str]) -> list[str]:
    added = [name for name in now if name not in before]
    removed = [name for name in before if name not in now]
    changes = ((added, verb), (removed, f"no longer {verb}"))
    return [f"{listed(names, 4)} {what}" for names, what in changes if names]


def ending(run: Run) -> str:
    count = counted(run.solution.n_iter, "iteration")
    return {
        "converged": f"Converged after {count}.",
        "max_iter": f"Reached the limit of {count}.",
        "stopped": f"Stopped by you after {count}. The ranking is that of the unfinished fit.",
    }[run.solution.stop_reason]
