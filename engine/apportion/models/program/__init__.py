"""A model that is another program, driven through its input and output files."""
