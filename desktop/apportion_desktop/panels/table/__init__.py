"""The table panel: where the runs come from, and what each column is."""
