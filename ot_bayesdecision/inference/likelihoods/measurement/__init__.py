"""The law of a measured value: a family, seen through a transform and an error."""
