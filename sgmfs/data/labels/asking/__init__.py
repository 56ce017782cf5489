"""The questions about the labels, and the answers that they offer."""
