"""The questions that a page asks before it reads a file or starts a study."""
