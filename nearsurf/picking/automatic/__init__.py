"""The automatic picker, from one shot to a whole line."""
