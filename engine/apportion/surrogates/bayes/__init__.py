"""Bayesian polynomial chaos: a normal prior on every coefficient, whose own parameters are sampled too."""
