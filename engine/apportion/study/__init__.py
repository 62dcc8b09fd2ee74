"""The definition a user edits, and its TOML form. Private: see `apportion.__all__` for the public names."""
