"""Families of distributions with unknown parameters, and their batched kernels."""
