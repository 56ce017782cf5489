"""What a fit needs and alpha, beta, gamma and lsd cannot change: ranks, forest and graph."""
