"""Views that check the picks."""
