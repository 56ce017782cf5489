"""Start the dashboard on 127.0.0.1."""

import argparse
import os
import re
import subprocess
import sys

from sgmfs._paths import APP_ROOT
from sgmfs.data.errors import quoted

OWN_HOSTS = ["127.0.0.1", "localhost"]
_HOST_NAME = re.compile(r"(\*\.)?[\w-]+(\.[\w-]+)*", re.ASCII)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--port", type=int, help="Default: 8501, or the next free one.")
    parser.add_argument("--no-browser", action="store_true", help="Do not open a browser tab.")
    parser.add_argument(
        "--allowed-host",
        nargs="+",
        action="extend",
        default=[],
        metavar="NAME",
        help="A host name under which a proxy serves the dashboard, such as sgmfs.example.org.",
    )


def run(args: argparse.Namespace) -> int:
    if args.port is not None and not 0 < args.port < 2**16:
        raise ValueError(f"--port must be from 1 to 65535, not {args.port}.")
    # The theme and the other options come from .streamlit/config.toml beside the script. These
    # two are repeated because a flag also overrides the user's environment variables.
    command = [sys.executable, "-m", "streamlit", "run", str(APP_ROOT / "app.py")]
    command += ["--server.address=127.0.0.1", "--browser.gatherUsageStats=false"]
    if args.port is not None:
        command.append(f"--server.port={args.port}")
    if args.no_browser:
        command.append("--server.headless=true")
    command += _host_flags(args.allowed_host)
    # With a heap for each thread, glibc could not give a closed tab's memory back.
    os.environ.setdefault("MALLOC_ARENA_MAX", "1")
    if os.name == "posix":  # become the server, so that a signal to this process reaches it
        os.execv(sys.executable, command)
    return subprocess.call(command)


def _host_flags(names: list[str]) -> list[str]:
    """Return Streamlit's flags for these hosts. The user's config.toml loses to the script's."""
    for name in names:
        if not _HOST_NAME.fullmatch(name):
            raise ValueError(
                "--allowed-host takes a host name such as sgmfs.example.org, without https://, "
                f"a port or a path, not {quoted(name)}."
            )
    hosts = [*OWN_HOSTS, *names] if names else []  # the flags replace the configured list
    return [f"--server.allowedHosts={host}" for host in hosts]
