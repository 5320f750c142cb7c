"""Reading a study file: each module turns some of its tables into objects of the Python API."""
