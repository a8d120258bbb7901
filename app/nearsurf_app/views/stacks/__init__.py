"""Views of stacks and their velocities."""
