"""Canonical low-rank approximation (Konakli and Sudret): a short sum of products of univariate polynomials."""
