"""What the methods on fixed designs share: every parameter value gets the same points."""
