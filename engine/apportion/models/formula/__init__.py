"""The formula model: text is parsed into steps that NumPy carries out for all rows at once."""
