"""One module a sheet. Each turns a `Report` into pages."""
