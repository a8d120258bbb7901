"""Receiver residual-statics differences (RRSD): measured on a deep reflection, and predicted from a model."""
