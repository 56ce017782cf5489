"""Words the settings that a note mentions as the flags that set them."""

from sgmfs.data.notes import Change, Mark, Mention, Name, Value
from sgmfs.fitting.parameters import PARAMETERS
from sgmfs.workflow.repeat import READING_SETTINGS, flag
from sgmfs.workflow.shells import joined, this_shell


def in_flags(mention: Mention) -> str | None:
    """Word a mention for `select`, which has a flag for every parameter."""
    if mention.setting not in (*PARAMETERS, *READING_SETTINGS, "drop"):
        return None
    match mention:
        case Name(setting):
            return flag(setting)
        case Value(setting, value):
            return _typed(setting, value)
        case Change(setting, value):
            return f"use {flag(setting)} {_typed(setting, value)}"
        case Mark(setting, columns):
            return f"name {columns} in {flag(setting)}"


def in_shared_flags(mention: Mention) -> str | None:
    """Word a mention for a command that has no flags for the method's parameters."""
    return None if mention.setting in PARAMETERS else in_flags(mention)


def _typed(setting: str, value: object) -> str:
    text = PARAMETERS[setting].spell(value) if setting in PARAMETERS else str(value)
    return joined([text], this_shell())
