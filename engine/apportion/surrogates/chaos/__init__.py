"""Polynomial chaos: which terms are candidates, how they are chosen, and how far the choice can be trusted."""
