"""What turns input rows into output rows. Private: see `apportion.__all__` for the public names."""
