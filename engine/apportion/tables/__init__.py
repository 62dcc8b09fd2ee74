"""Reading tables and numbers as people write them. Private: see `apportion.__all__` for the public names."""
