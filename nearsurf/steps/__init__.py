"""What a user can run: a project and settings in, a named result out."""
