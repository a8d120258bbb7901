"""The First breaks workspace and its panels."""
