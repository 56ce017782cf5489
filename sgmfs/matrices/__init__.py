"""Products and neighbours for dense and sparse data alike."""
