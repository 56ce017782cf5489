"""One selection as the command line and the dashboard both make it, and its files."""
