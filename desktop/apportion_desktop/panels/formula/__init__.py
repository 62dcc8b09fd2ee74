"""The formula panel: an editor whose unknowns become the inputs."""
