"""Check a fitted model, compare models, and tell how much rests on the prior."""
