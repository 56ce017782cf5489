"""Start the dashboard on 127.0.0.1."""

import argparse
import os
import subprocess
import sys

from sgmfs._paths import APP_ROOT


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--port", type=int, help="Default: 8501, or the next free one.")
    parser.add_argument("--no-browser", action="store_true", help="Do not open a browser tab.")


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
    # With a heap for each thread, glibc could not give a closed tab's memory back.
    os.environ.setdefault("MALLOC_ARENA_MAX", "1")
    if os.name == "posix":  # become the server, so that a signal to this process reaches it
        os.execv(sys.executable, command)
    return subprocess.call(command)
