"""Threads, memory and cancelling. It knows nothing of the mathematics."""
