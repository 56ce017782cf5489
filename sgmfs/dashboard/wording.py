"""Words the settings that a note mentions as the controls that the user sees."""

from sgmfs.data.notes import Change, Mark, Mention, Name, Value
from sgmfs.data.options import INDEPENDENT
from sgmfs.fitting.parameters import PARAMETERS

_IN_PLAIN_SIGHT = ("alpha", "beta", "gamma", "lsd")  # the sidebar's titles end in these names
_IN_THE_TABLE = "in the table of columns"
_READING_CONTROLS = {
    "encoding": "'Text encoding' under File options",
    "tag_separator": "'Tags in one cell are separated by' under Labels",
    "unknown": "'A label is unknown where it says' under Labels",
}
_MARKS = {
    "drop": "drop {} under 'Keep, drop, group'",
    "ignore": f"give {{}} the role 'ignored' {_IN_THE_TABLE}",
    "categorical": f"give {{}} the type 'category' {_IN_THE_TABLE}",
    "numeric": f"give {{}} the type 'number' {_IN_THE_TABLE}",
}


def in_controls(mention: Mention) -> str | None:
    match mention:
        case Name(setting):
            return _control(setting)
        case Value(setting, value):
            return _shown(setting, value)
        case Change(setting, value):
            return _change(setting, value)
        case Mark(setting, columns):
            return _MARKS[setting].format(columns)


def _control(setting: str) -> str | None:
    if setting in _IN_PLAIN_SIGHT:
        return setting
    if setting in PARAMETERS:
        return f"'{PARAMETERS[setting].title}' under Advanced"
    return _READING_CONTROLS.get(setting)


def _shown(setting: str, value: object) -> str:
    if isinstance(value, float):
        return f"{value:g}"
    return f"'{PARAMETERS[setting].spell(value) if setting in PARAMETERS else value}'"


def _change(setting: str, value: object) -> str | None:
    if (setting, value) == ("groups", INDEPENDENT):
        return f"tick 'The rows are independent' {_IN_THE_TABLE}"
    if (control := _control(setting)) is None:
        return None
    if isinstance(value, bool):
        return f"switch {'on' if value else 'off'} {control}"
    # Its slider is hidden while that switch is on.
    untied = ", with 'Graph penalty follows gamma' off" if setting == "graph_gamma" else ""
    return f"set {control} to {_shown(setting, value)}{untied}"
