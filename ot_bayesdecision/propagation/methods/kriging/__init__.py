"""Active learning of a Gaussian-process surrogate, for a costly code."""
