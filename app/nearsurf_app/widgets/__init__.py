"""Building blocks that know nothing of seismic data."""
