"""Mouse tools that edit a model."""
