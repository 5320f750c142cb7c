"""Designs of model runs in the standard normal space, and their adaptation."""
