"""Views for building and judging a P-wave model."""
