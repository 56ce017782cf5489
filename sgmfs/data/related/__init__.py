"""Columns that may say which rows belong together, and the test by which the labels decide."""
