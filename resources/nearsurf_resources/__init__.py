"""Icons, themes and colour maps."""
