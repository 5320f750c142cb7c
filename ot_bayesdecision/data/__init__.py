"""What was observed, and how well."""
