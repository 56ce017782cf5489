"""One fit, from a checked table to its result. `pipeline.py` lists the steps."""
