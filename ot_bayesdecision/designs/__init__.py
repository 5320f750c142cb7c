"""Two-level experiments that OpenTURNS lacks."""
