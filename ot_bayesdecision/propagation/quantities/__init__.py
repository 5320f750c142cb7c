"""The quantities of interest, and how each is estimated from weighted runs."""
