"""A model that is a function in the user's Python file."""
