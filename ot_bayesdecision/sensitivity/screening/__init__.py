"""Finding the few inputs that matter among many, from few runs."""
