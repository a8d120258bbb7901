"""What every layer shares: errors, progress, kernels and array types."""
