"""NearSurf: near-surface models and statics for land seismic lines."""
