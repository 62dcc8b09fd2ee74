"""The SQLite project file. Private: see `apportion.__all__` for the public names."""
