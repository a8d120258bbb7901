"""The delay-time method: crossovers, velocities and depths straight from first arrivals."""
