"""The import dialog and its pages."""
