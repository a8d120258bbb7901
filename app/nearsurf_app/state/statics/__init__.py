"""What the views of stacks share, and the work that they do off the GUI thread."""
