"""What the converted-wave views share, and their edits."""
