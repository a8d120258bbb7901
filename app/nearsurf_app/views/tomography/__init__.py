"""Views for building and judging a model by tomography."""
