"""A command line and a Python snippet that give a run again."""

import shlex

from sgmfs.cli.reading import flag, reading_flags
from sgmfs.run import DEFAULTS, Run
from sgmfs.selector import PARAMETERS

# Given even at their defaults, so that a release with another default repeats the run too.
ALWAYS_GIVEN = ("scale", "start", "order")


def command_line(run: Run, count: int) -> str:
    """For a POSIX shell, in the data file's folder."""
    settings = run.settings
    argv = ["sgmfs", "select", *reading_flags(run.data.recipe), "--top", str(count)]
    argv += ["--label-proportion", repr(settings.label_proportion), "--seed", str(settings.seed)]
    for name, value in _changed(run).items():
        argv += [flag(name), PARAMETERS[name].spell(value)]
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
    values = run.settings.parameters
    return {name: v for name, v in values if v != DEFAULTS[name] or name in ALWAYS_GIVEN}


def _keywords(arguments: dict) -> str:
    return ", ".join(f"{name}={value!r}" for name, value in arguments.items())
