"""The functions that the package offers to programs."""
