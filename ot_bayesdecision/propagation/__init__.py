"""From the law of the parameters to the law of a quantity of interest."""
