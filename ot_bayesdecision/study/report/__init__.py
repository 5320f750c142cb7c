"""A self-contained page that states results for a reviewer."""
