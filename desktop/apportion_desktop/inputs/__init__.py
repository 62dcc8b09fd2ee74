"""The Inputs page: the grid of distributions, its live plots, fitting and correlations."""
