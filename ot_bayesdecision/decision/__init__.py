"""Decisions of least expected cost, and the value of information."""
