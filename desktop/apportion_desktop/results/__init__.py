"""The result pages. They read a `Result` and add no statistics."""
