"""Old runs that serve another quantity, or another law of the parameters."""
