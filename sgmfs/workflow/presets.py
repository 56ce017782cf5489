"""Which preset a run follows, and what that makes of a collapse."""

from sgmfs.fitting.cautions.collapse import told_calmly
from sgmfs.fitting.parameters import AS_PUBLISHED
from sgmfs.workflow.run import DEFAULTS, Run, Settings

RECOMMENDED, PUBLISHED = "Recommended", "As published"
PRESETS = {RECOMMENDED: {name: DEFAULTS[name] for name in AS_PUBLISHED}, PUBLISHED: AS_PUBLISHED}


def preset_of(settings: Settings) -> str | None:
    """Return the title of the settings' preset. It survives a move of gamma, as one of alpha."""
    values = dict(settings.parameters)
    for title, preset in PRESETS.items():
        if all(values[name] == preset[name] for name in preset if name != "gamma"):
            return title
    return None


def is_a_preset(settings: Settings) -> bool:
    """Tell whether every parameter has exactly the value that one of the presets gives it."""
    return any(dict(settings.parameters) == DEFAULTS | preset for preset in PRESETS.values())


def collapse_remarks(run: Run) -> tuple[str | None, list[str]]:
    """Return a remark on what is normal under the paper's settings, and the true alarms."""
    if preset_of(run.settings) == PUBLISHED:
        return told_calmly(run.collapse)
    return None, run.collapse
