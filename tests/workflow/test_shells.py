"""Commands and hints reach the program unchanged, whichever shell they are typed into."""

import json
import re
import shutil
import subprocess
import sys
from types import SimpleNamespace

import pytest

from sgmfs import read_dataset
from sgmfs.cli import main
from sgmfs.workflow import shells
from sgmfs.workflow.repeat import command_lines
from sgmfs.workflow.run import Settings, run_selection
from sgmfs.workflow.shells import Shell, joined
from tests.data.test_formats import ROWS, workbook

AWKWARD = ["it's data.csv", "a,b", ">median", "--on=<3", "$HOME", "@x", "größe", "10%", "%PATH%"]
AWKWARD += ["O\u2019Neil", "`x", "a^b", "--labels=last:3", "-a.b", "1e-05", "tag_*", "a\\", "#1"]
AWKWARD += ["my folder\\", json.dumps({"R&D | 5%": ["c d", 'a"b']}), "", "(x)"]


def after_cmd(line):
    """Apply cmd's documented rules, and fail where it would act on the line itself."""
    assert "%PATH%" not in line
    passed_on, is_quoted, characters = "", False, iter(line)
    for character in characters:
        assert is_quoted or character not in "&|<>"
        if character == '"':
            is_quoted = not is_quoted
        passed_on += next(characters) if character == "^" and not is_quoted else character
    return passed_on


def split_by_windows(line):
    """Split a line by Microsoft's "Parsing C command-line arguments"."""
    arguments, is_quoted, rest = [""], False, line
    while rest:
        if escapes := re.match(r'\\+(?=")', rest):
            pairs, odd = divmod(escapes.end(), 2)
            text, used = "\\" * pairs + '"' * odd, escapes.end() + odd
        elif is_quoted and rest.startswith('""'):
            text, used = '"', 2
        elif rest[0] == '"':
            text, used, is_quoted = "", 1, not is_quoted
        elif rest[0] == " " and not is_quoted:
            text, used = "", 1
            arguments.append("")
        else:
            text, used = rest[0], 1
        arguments[-1] += text
        rest = rest[used:]
    return arguments


def test_the_command_prompt_passes_every_argument_on():
    assert split_by_windows(subprocess.list2cmdline(AWKWARD)) == AWKWARD  # the test's own rules
    assert split_by_windows(after_cmd(joined(AWKWARD, Shell.CMD))) == AWKWARD


def test_only_the_old_powershell_needs_a_second_layer_of_quotes():
    arguments = ["sgmfs", "it's $5.csv", "--top", "-a.b", '{"a": 1}']
    start = "sgmfs 'it''s $5.csv' --top '-a.b'"
    assert joined(arguments, Shell.POWERSHELL) == start + """ '{"a": 1}'"""
    assert joined(arguments, Shell.WINDOWS_POWERSHELL) == start + """ '"{""a"": 1}"'"""


@pytest.mark.skipif(not shutil.which("pwsh"), reason="PowerShell is not installed")
@pytest.mark.parametrize(
    ("shell", "passing"), [(Shell.POWERSHELL, "Standard"), (Shell.WINDOWS_POWERSHELL, "Legacy")]
)
def test_powershell_passes_every_argument_on(shell, passing, tmp_path):
    echo = [sys.executable, "-c", "import json, sys; print(json.dumps(sys.argv[1:]))"]
    script, line = tmp_path / "echo.ps1", joined([*echo, *AWKWARD], shell)
    script.write_text(f"$PSNativeCommandArgumentPassing = '{passing}'; & {line}", "utf-8")
    done = subprocess.run(["pwsh", "-NoProfile", script], capture_output=True, check=True)
    assert json.loads(done.stdout) == AWKWARD


@pytest.mark.parametrize(
    ("parents", "hint"),
    [
        (["sgmfs.exe", "cmd.exe", "pwsh.exe"], '\n    "--sheet=it\'s new"\n'),
        (["sgmfs.exe", "PowerShell.exe"], "\n    '--sheet=it''s new'\n"),
        (["bash.exe"], """\n  --sheet='it'"'"'s new'  # """),
    ],
)
def test_a_hint_is_quoted_for_the_shell_on_windows(parents, hint, tmp_path, monkeypatch, capsys):
    (tmp_path / "d.xlsx").write_bytes(workbook(**{"old": ROWS, "it's new": ROWS}))
    programs = [SimpleNamespace(name=name.__str__) for name in parents]
    monkeypatch.setattr(shells, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(shells.psutil.Process, "parents", lambda _: programs)
    assert main(["select", str(tmp_path / "d.xlsx")]) == 2
    assert hint in capsys.readouterr().err


def test_shells_that_spell_a_command_alike_share_it():
    data = read_dataset("partly-labelled")
    run = run_selection(data, Settings.of())
    data.recipe["labels"] = "last:4"
    assert len(command_lines(run, 3)) == 1
    data.recipe["path"] = "my data.csv"
    assert {shells: line.split(" --")[0] for shells, line in command_lines(run, 3).items()} == {
        "Linux, macOS, PowerShell 7, Windows PowerShell 5": "sgmfs select 'my data.csv'",
        "Command Prompt": 'sgmfs select "my data.csv"',
    }
