"""Exact updates, for the priors and likelihoods that have one."""
