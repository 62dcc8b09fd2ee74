"""Scheduling model runs, locally or on a cluster. Private: see `apportion.__all__` for the public names."""
