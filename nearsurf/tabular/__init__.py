"""Results as tables of named columns. The CSV files and the Python view of a project both come from these."""
