"""The questions about what label cells mean, and the answers that they offer."""
