"""Calibration of a code that is biased, costly, or both."""
