"""Reference cases, shared by tests, studies and benchmarks."""
