"""The two presets, as the settings that tell them apart."""

from sgmfs.fitting.parameters import AS_PUBLISHED
from sgmfs.workflow.run import DEFAULTS, Settings

PRESETS = {
    "Recommended": {name: DEFAULTS[name] for name in AS_PUBLISHED},
    "As published": AS_PUBLISHED,
}


def preset_of(settings: Settings) -> str | None:
    """Return the title of the preset in use. It survives a move of gamma, as of alpha or beta."""
    values = dict(settings.parameters)
    for title, preset in PRESETS.items():
        if all(values[name] == preset[name] for name in preset if name != "gamma"):
            return title
    return None


def is_a_preset(settings: Settings) -> bool:
    """Tell whether every parameter has exactly the value that one of the presets gives it."""
    return any(dict(settings.parameters) == DEFAULTS | preset for preset in PRESETS.values())
