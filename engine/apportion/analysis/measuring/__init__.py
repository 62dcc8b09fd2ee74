"""Each measure as a result holds it: named, ordered, bounded and explained."""
