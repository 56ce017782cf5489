"""The numerical core. Internal: it knows nothing of files, screens or scikit-learn's interface.

Rows are samples. X is n x d, Y and F are n x c, W is d x c, Q is n x lsd and M is n x n.
"""
