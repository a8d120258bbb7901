"""Tools of the converted-wave views."""
