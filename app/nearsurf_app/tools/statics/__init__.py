"""Tools of the Statics QC workspace."""
