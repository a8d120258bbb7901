"""Text tables: one reader and one writer, and a module for each table that they serve."""
