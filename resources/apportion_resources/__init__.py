"""Examples and icons, read through importlib.resources. Private."""
