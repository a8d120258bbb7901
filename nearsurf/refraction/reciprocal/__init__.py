"""The plus-minus method and the generalised reciprocal method (GRM)."""
