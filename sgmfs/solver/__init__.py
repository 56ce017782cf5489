"""The paper's mathematics: the objective, its start, and the updates that lower it.

Rows are samples. X is n x d, Y and F are n x c, W is d x c, Q is n x lsd and M is n x n.
"""
