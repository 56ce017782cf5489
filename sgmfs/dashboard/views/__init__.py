"""One module for each page, and the shell that surrounds them all."""
