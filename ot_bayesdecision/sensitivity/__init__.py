"""What drives an output or a quantity."""
