"""Lets `python -m sgmfs` stand in for the `sgmfs` command."""

import sys

from sgmfs.cli import main

if __name__ == "__main__":
    sys.exit(main())
