"""The workspaces as a 3D survey has them: the same panels, around a map."""
