"""Quality control of picks, and the field errors that they reveal."""
