"""Fragility curves: the probability of failure at each intensity, from few tests."""
