"""Model files, matrix files, saved runs and exports."""
