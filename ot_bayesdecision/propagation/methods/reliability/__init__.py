"""The methods of structural reliability, all run in the space of normal scores."""
