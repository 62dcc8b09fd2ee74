"""The life of an open project: its file, its analyses and its results."""
