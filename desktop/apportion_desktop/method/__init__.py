"""The Method page, generated from the settings that the engine declares."""
