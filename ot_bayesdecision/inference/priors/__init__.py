"""Priors beyond a plain distribution, and the check that a posterior exists."""
