"""From first arrivals to velocity models."""
