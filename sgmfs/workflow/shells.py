"""Spell a command's arguments so that the user's shell passes each on unchanged."""

import re
import shlex
import sys
from collections.abc import Sequence
from contextlib import suppress
from enum import Enum
from pathlib import PureWindowsPath

import psutil


class Shell(Enum):
    """A family of shells that quote alike. The value is its name for users."""

    POSIX = "Linux, macOS"
    POWERSHELL = "PowerShell 7"
    WINDOWS_POWERSHELL = "Windows PowerShell 5"
    CMD = "Command Prompt"


_PROGRAMS = {
    "powershell": Shell.WINDOWS_POWERSHELL,
    "pwsh": Shell.POWERSHELL,
    "cmd": Shell.CMD,
    "bash": Shell.POSIX,  # as Git for Windows installs it
    "sh": Shell.POSIX,
    "zsh": Shell.POSIX,
}
_PLAIN = re.compile(r"[\w+=:./\\-]+")  # needs no quotation marks on Windows
_SINGLE_QUOTE = re.compile("['\u2018-\u201b]")  # PowerShell counts the curly ones too


def this_shell() -> Shell:
    """Return the shell that started this process."""
    if sys.platform != "win32":
        return Shell.POSIX
    with suppress(psutil.Error):
        for parent in psutil.Process().parents():
            if shell := _PROGRAMS.get(PureWindowsPath(parent.name()).stem.lower()):
                return shell
    return Shell.CMD  # PowerShell understands most of its quoting too


def joined(arguments: Sequence[str], shell: Shell) -> str:
    """Return the arguments as one line to type into this shell."""
    if shell is Shell.POSIX:
        return shlex.join(arguments)
    if shell is Shell.CMD:
        return " ".join(map(_for_cmd, arguments))
    if shell is Shell.WINDOWS_POWERSHELL:
        arguments = [_for_programs(one) if _would_be_garbled(one) else one for one in arguments]
    return " ".join(map(_for_powershell, arguments))


def _for_programs(argument: str) -> str:
    """Quote an argument by the rules that Windows programs split their command line by.

    A quotation mark is doubled. `subprocess.list2cmdline` puts a backslash before it, which cmd
    does not know, so that cmd would run whatever follows an &.
    """
    if _PLAIN.fullmatch(argument):
        return argument
    # Backslashes count as escapes only before a quotation mark, which includes the closing one.
    escaped = re.sub(r'(\\+)(?="|\Z)', r"\1\1", argument).replace('"', '""')
    return f'"{escaped}"'


def _for_cmd(argument: str) -> str:
    """Quote an argument for cmd, which would fill in %NAME% even between quotation marks."""
    if "%" not in argument:
        return _for_programs(argument)
    return "^%".join(_for_programs(part) if part else "" for part in argument.split("%"))


def _for_powershell(argument: str) -> str:
    is_like_a_parameter = argument.startswith("-") and not argument.startswith("--")
    if _PLAIN.fullmatch(argument) and not is_like_a_parameter:  # -a.b would be split at its dot
        return argument
    doubled = _SINGLE_QUOTE.sub(r"\g<0>\g<0>", argument)
    return f"'{doubled}'"


def _would_be_garbled(argument: str) -> bool:
    """Tell whether PowerShell 5, which escapes nothing for a program, would alter an argument."""
    ends_in_an_escape = argument.endswith("\\") and " " in argument
    return not argument or '"' in argument or ends_in_an_escape
