"""From data and priors to the posterior law of the parameters."""
