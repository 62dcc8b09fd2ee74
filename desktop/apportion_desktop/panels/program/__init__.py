"""The panel of a program model."""
