"""Settings and endings in words, for the pages and the report."""

from sgmfs.data import Dataset
from sgmfs.data.errors import counted, listed
from sgmfs.fitting.parameters import PARAMETERS, default_lsd
from sgmfs.workflow.run import Run, Settings


def spelt(settings: Settings, data: Dataset) -> dict[str, str]:
    values = dict(settings.parameters)
    values["lsd"] = values["lsd"] or default_lsd(*data.Y.shape)
    groups = [name for name, _ in settings.feature_groups]
    return {
        "share of the known labels used": f"{100 * settings.label_proportion:g}%",
        **{
            name: PARAMETERS[name].spell(value).removesuffix(".0") for name, value in values.items()
        },
        "graph_gamma": f"{values['graph_gamma']:g}"
        if values["graph_gamma"] is not None
        else "as gamma",
        "seed": str(settings.seed),
        "keep": listed(settings.keep) or "none",
        "drop": listed(settings.drop) or "none",
        "groups": listed(groups) or "none",
    }


def differences(before: Settings, now: Settings, data: Dataset, both: bool = True) -> str:
    old, new = spelt(before, data), spelt(now, data)
    changed = (name for name in new if old[name] != new[name])
    return ", ".join(f"{name} {f'{old[name]} to ' * both}{new[name]}" for name in changed)


def ending(run: Run) -> str:
    count = counted(run.solution.n_iter, "iteration")
    return {
        "converged": f"Converged after {count}.",
        "max_iter": f"Reached the limit of {count}.",
        "stopped": f"Stopped by you after {count}. The ranking is that of the unfinished fit.",
    }[run.solution.stop_reason]
