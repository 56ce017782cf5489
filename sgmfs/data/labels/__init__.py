"""Which columns hold the labels, and the matrix of 0, 1 and NaN made from them."""
