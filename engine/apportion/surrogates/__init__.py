"""Cheap stand-ins for the model, fitted to its runs. Private: see `apportion.__all__` for the public names."""
