"""How well a set of features predicts. It sits below the selectors, which use it for "auto"."""
