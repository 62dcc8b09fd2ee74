"""Marginal laws, their dependence, and designs. Private: see `apportion.__all__` for the public names."""
