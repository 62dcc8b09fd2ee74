"""Kriging: a Gaussian process with a polynomial trend, conditioned on the runs."""
