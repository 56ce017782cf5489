"""What each column can serve as, and the matrix of features made from the columns."""
