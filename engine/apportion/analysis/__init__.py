"""Study -> design -> runs -> surrogate -> indices -> result. Private: see `apportion.__all__` for the public names."""
