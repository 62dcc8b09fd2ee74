"""The table model: runs that were made elsewhere."""
