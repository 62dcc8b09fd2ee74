"""What an analysis found, as every front end reads it. Private: see `apportion.__all__` for the public names."""
