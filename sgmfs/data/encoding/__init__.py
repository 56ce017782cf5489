"""From typed columns to a matrix of numbers, the same way for files, frames and new rows."""
