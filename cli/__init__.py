"""Emberline: the cheapest redispatch that lets a power grid survive a wildfire."""
