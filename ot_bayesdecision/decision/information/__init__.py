"""What perfect knowledge, or more measurements, would be worth."""
