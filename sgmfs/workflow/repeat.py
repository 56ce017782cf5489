"""A command line and a Python snippet that give a run again."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import fields

import numpy as np

from sgmfs._types import ParameterValue
from sgmfs.data import ReadOptions
from sgmfs.fitting.parameters import PARAMETERS
from sgmfs.fitting.preparation.steering import Steering
from sgmfs.workflow.run import DEFAULTS, Run, Size
from sgmfs.workflow.shells import Shell, joined, this_shell

READING_SETTINGS = ["labels", "labels_file", *(option.name for option in fields(ReadOptions))]
# Given even at their defaults, so that a release with another default repeats the run too.
ALWAYS_GIVEN = ("scale", "start", "order")


def command_line(run: Run, size: Size, shell: Shell | None = None) -> str:
    """Return the command that repeats the run in the data's folder, by default in this shell."""
    return joined(_arguments(run, size), shell or this_shell())


def command_lines(run: Run, size: Size) -> dict[str, str]:
    """Map the names of shells to their command, for a reader who may be on another machine.

    Shells that spell it alike share an entry.
    """
    names: dict[str, list[str]] = {}
    for shell in Shell:
        names.setdefault(command_line(run, size, shell), []).append(shell.value)
    return {", ".join(shells): command for command, shells in names.items()}


def _arguments(run: Run, size: Size) -> list[str]:
    settings = run.settings
    argv = ["sgmfs", "select", *reading_flags(run.data.recipe), "--top", str(size)]
    argv += ["--label-proportion", repr(settings.label_proportion), "--seed", str(settings.seed)]
    for name, value in _parameters_to_give(run).items():
        argv += [flag(name), PARAMETERS[name].spell(value)]
    for name in ("keep", "drop"):
        argv += _flag_with(name, getattr(settings, name))
    groups = {name: list(members) for name, members in settings.feature_groups}
    if groups and groups == run.data.categories:
        argv.append("--group-categories")
    elif groups:
        argv += ["--feature-groups", json.dumps(groups, ensure_ascii=False)]
    return argv


def python_snippet(run: Run, size: Size) -> str:
    """Return Python code that repeats the run and prints its list."""
    settings = run.settings
    parameters = {
        "n_features_to_select": size,
        **_parameters_to_give(run),
        "random_state": settings.seed,
    }
    steered = settings.steering_arguments(run.data)
    steered = _with_grouping_dropped(steered, run)
    has_gap_terms = run.column_map.columns.gap_terms and run.parameters.scale == "rank"
    X = "X_with_gaps" if has_gap_terms else "X"
    groups = "" if run.data.groups is None else "groups=data.groups, "
    return (
        "from sgmfs import SGMFS, hide_labels, read_dataset\n\n"
        f"data = read_dataset({_keywords(run.data.recipe)})\n"
        f"Y = hide_labels(data.Y, {settings.label_proportion!r}, seed={settings.seed})\n"
        f"selector = SGMFS({_keywords({**parameters, **steered})})\n"
        f"selector.fit(data.{X}, Y, {groups}feature_names=data.feature_names)\n"
        'print(*selector.selection_["feature"], sep="\\n")\n'
    )


def _with_grouping_dropped(steered: Steering, run: Run) -> Steering:
    """Drop the features that group the rows, which a bare matrix cannot point out."""
    columns = run.column_map.columns
    if not columns.grouping:
        return steered
    dropped = np.flatnonzero(run.column_map.is_dropped).tolist()
    return {**steered, "drop": [columns.name(column) for column in dropped]}


def reading_flags(recipe: Mapping[str, object]) -> list[str]:
    """Return the arguments, starting with the file, that repeat a `Dataset.recipe`."""
    path = str(recipe["path"])
    argv = [f"./{path}" if path.startswith("-") else path]
    for name in READING_SETTINGS:
        if (setting := recipe.get(name)) is None:
            continue
        argv += _flag_with(name, setting if isinstance(setting, list | tuple) else [setting])
    return argv


def _flag_with(name: str, values: Sequence[object]) -> list[str]:
    if any(str(value).startswith("-") for value in values):  # would be taken for a flag
        return [f"{flag(name)}={value}" for value in values]
    return [flag(name), *map(str, values)] if values else []


def flag(name: str) -> str:
    """Return the flag for a reading option, such as the one that a `DataError` names."""
    return "--" + name.replace("_", "-")


def _parameters_to_give(run: Run) -> dict[str, ParameterValue]:
    values = run.settings.parameters
    return {name: v for name, v in values if v != DEFAULTS[name] or name in ALWAYS_GIVEN}


def _keywords(arguments: Mapping[str, object]) -> str:
    return ", ".join(f"{name}={value!r}" for name, value in arguments.items())
