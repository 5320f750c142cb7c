"""Decisions on a mapped field, and the value of one more sample."""
