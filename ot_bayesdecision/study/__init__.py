"""Whole studies: the study file, the report, saved results and the command line."""
