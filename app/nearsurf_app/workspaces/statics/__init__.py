"""The Statics QC workspace and its panels."""
