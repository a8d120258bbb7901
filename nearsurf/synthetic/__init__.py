"""Lines with known answers, for demonstration and tests."""
