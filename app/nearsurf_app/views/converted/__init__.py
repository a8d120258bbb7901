"""Views of converted waves."""
