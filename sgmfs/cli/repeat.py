"""A command line and a Python snippet that give a run again."""

import shlex

from sgmfs.cli.reading import flag, reading_flags
from sgmfs.run import DEFAULTS, Run

WORDS = {None: "none", True: "yes", False: "no"}


def command_line(run: Run, count: int) -> str:
    """For a POSIX shell, in the data file's folder."""
    settings = run.settings
    argv = ["sgmfs", "select", *reading_flags(run.data.recipe), "--top", str(count)]
    argv += ["--label-proportion", repr(settings.label_proportion), "--seed", str(settings.seed)]
    for name, value in _changed(run).items():
        is_word = value is None or isinstance(value, bool)
        argv += [flag(name), WORDS[value] if is_word else str(value)]
    return shlex.join(argv)


def python_snippet(run: Run, count: int) -> str:
    settings = run.settings
    parameters = {"n_features_to_select": count, **_changed(run), "random_state": settings.seed}
    return (
        "from sgmfs import SGMFS, hide_labels, read_dataset\n\n"
        f"data = read_dataset({_keywords(run.data.recipe)})\n"
        f"Y = hide_labels(data.Y, {settings.label_proportion!r}, seed={settings.seed})\n"
        f"selector = SGMFS({_keywords(parameters)}).fit(data.X, Y)\n"
        f"for index in selector.ranking_.argsort()[:{count}]:\n"
        "    print(data.feature_names[index])\n"
    )


def _changed(run: Run) -> dict:
    return {name: value for name, value in run.settings.parameters if value != DEFAULTS[name]}


def _keywords(arguments: dict) -> str:
    return ", ".join(f"{name}={value!r}" for name, value in arguments.items())
