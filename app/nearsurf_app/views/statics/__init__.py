"""Views of statics, stacks and their velocities."""
