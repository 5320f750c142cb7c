"""Posteriors and results on disk, as numbers and text only."""
