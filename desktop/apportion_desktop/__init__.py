"""The Apportion window. Private: scripts use the `apportion` package."""
