"""What the stack, residual statics, their views and the report share."""
