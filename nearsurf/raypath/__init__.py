"""Converted waves: receiver statics that depend on the raypath, and the S-wave model behind them."""
