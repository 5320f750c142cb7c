"""What every other package stands on: conversions, checks, base classes, model calls."""
