"""Settings and endings in words, for the pages and the report."""

from sgmfs.data import Dataset
from sgmfs.data.errors import counted, listed
from sgmfs.fitting.parameters import PARAMETERS, default_lsd
from sgmfs.workflow.run import Run, Settings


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
        "graph_gamma": "as gamma" if graph_gamma is None else f"{graph_gamma:g}",
        "seed": str(settings.seed),
        "keep": listed(settings.keep) or "none",
        "drop": listed(settings.drop) or "none",
        "groups": listed(groups) or "none",
    }


def differences(before: Settings, now: Settings, data: Dataset, both: bool = True) -> str:
    """List the settings that differ, with `both` their values or only the new one."""
    old, new = spelt(before, data), spelt(now, data)
    changed = [name for name in new if old[name] != new[name]]
    if both:
        return ", ".join(f"{name} {old[name]} to {new[name]}" for name in changed)
    return ", ".join(f"{name} {new[name]}" for name in changed)


def ending(run: Run) -> str:
    count = counted(run.solution.n_iter, "iteration")
    return {
        "converged": f"Converged after {count}.",
        "max_iter": f"Reached the limit of {count}.",
        "stopped": f"Stopped by you after {count}. The ranking is that of the unfinished fit.",
    }[run.solution.stop_reason]
