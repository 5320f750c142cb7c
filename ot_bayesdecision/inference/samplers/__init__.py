"""Samplers of a posterior, and the parts that they are made of."""
