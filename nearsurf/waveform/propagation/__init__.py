"""The finite-difference solver of the acoustic wave equation, in units of cells and time steps."""
