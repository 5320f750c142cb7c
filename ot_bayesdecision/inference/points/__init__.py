"""Point estimates: maximum likelihood, least squares, MAP, and the laws built around them."""
