"""The Excel report. Private: see `apportion.__all__` for the public names."""
