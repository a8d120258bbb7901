"""The steps for converted waves: Δτ, the S-wave model, raypath statics and the one-station methods."""
