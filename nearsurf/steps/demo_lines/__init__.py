"""A module for each demonstration, whose `build` generates the line in a folder and processes it."""
