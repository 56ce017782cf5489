"""One fit, from checked data to its result. `pipeline.py` lists the steps."""
