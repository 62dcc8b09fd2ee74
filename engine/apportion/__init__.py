"""Apportion."""
