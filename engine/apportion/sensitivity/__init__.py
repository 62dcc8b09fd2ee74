"""Sensitivity measures, as functions of a surrogate. Private: see `apportion.__all__` for the public names."""
