"""From a quantity at a few parameter values to its value at every draw."""
