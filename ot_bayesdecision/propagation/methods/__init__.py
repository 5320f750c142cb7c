"""The ways to compute a quantity at given parameter values, one per file."""
