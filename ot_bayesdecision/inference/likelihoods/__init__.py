"""Likelihoods: what the data say of the parameters. One file for each kind."""
