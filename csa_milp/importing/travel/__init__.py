"""Distances and drive times between the stops. `matrices` chooses where they come from."""
