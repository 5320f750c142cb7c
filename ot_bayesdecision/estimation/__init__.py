"""Costs, and the estimates that minimise them."""
