"""What the steps do where the survey is 3D. Their settings, and their filing, are those of a line."""
