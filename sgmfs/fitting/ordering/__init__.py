"""From a solution to an order of the features."""
