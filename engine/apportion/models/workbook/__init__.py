"""A spreadsheet as a model: read here, checked against its saved values, and recalculated by ironcalc."""
